@CP-02 @if-applicable
Feature: A signal needs its points detected

  Background:
    Given any route R
    And any point P of R

  Scenario: The signal waits for a slow point
    Given point P lies against R and is slow to move
    When route R is requested
    Then point P is commanded as R requires
    And the entry signal of R stays at danger
    When point P starts to move
    Then the entry signal of R stays at danger
    When point P arrives
    Then route R is set

  Scenario: A point without detection keeps the signal at danger
    Given point P loses detection
    When route R is requested
    Then route R is refused

  Scenario: A loss of detection puts the signal back
    Given route R is set
    When point P loses detection
    Then the entry signal of R returns to danger within 1 second
