@CP-11 @if-applicable
Feature: A free point obeys its key

  Scenario: Both ways
    Given any point P
    When the signaller calls point P reverse
    Then point P is detected reverse
    When the signaller calls point P normal
    Then point P is detected normal

  Scenario: After approach locking
    Given any route R
    And any point P of R
    And a train is approaching route R
    And route R is set
    When route R is cancelled
    And route R comes to rest
    Then point P is free to move
