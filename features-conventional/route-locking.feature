@CP-07 @if-applicable
Feature: Route locking

  Background:
    Given any route R

  Scenario: A route that is set holds its points
    Given any point P of R
    And route R is set
    When point P is keyed against R
    Then point P does not move

  Scenario: Approach locking
    Given route R is set
    And a train is approaching route R
    When the signaller cancels route R
    Then route R remains locked for its approach time

  Scenario: A point stays locked ahead of a train
    Given any point P in the path of R
    And route R is set
    When a train enters route R
    Then point P is locked

  Scenario: A bob releases no point under the train
    Given any point P in the path of R
    And any track T of R but the last, with point P in it
    And route R is set
    And a train enters route R
    And the train is wholly in track T
    When point P is keyed against R
    And track T bobs
    Then point P does not move

  Scenario: The overlap is held after the train has arrived
    Given any point P in the overlap of R
    And route R is set
    When a train passes through route R
    Then point P stays locked for the overlap time of R
