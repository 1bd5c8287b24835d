@CP-06 @if-applicable
Feature: Track locking

  Scenario: A key does not move an occupied point
    Given any point P
    And any track T of point P
    And track T is occupied
    When the signaller calls point P reverse
    Then point P does not move

  Scenario: A route does not move an occupied point
    Given any route R
    And any point P of R
    And any track T of point P
    And point P lies against R and is slow to move
    And track T is occupied
    When route R is requested
    Then point P does not move
