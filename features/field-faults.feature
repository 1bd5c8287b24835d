Feature: Field faults
  What the interlocking checks before it clears a signal shows only when the field misbehaves.

  Background:
    Given any route R

  @SR-07 @SR-12
  Scenario Outline: A route waits while one of its sections reads as <reading>
    Given any section S of R
    When section S falsely reads as <reading>
    And route R is requested
    Then route R is marked
    And the entry signal of R stays at stop
    When section S reads as vacant again
    Then route R is locked

    Examples:
      | reading         |
      | occupied        |
      | partly occupied |

  @SR-08 @if-applicable
  Scenario: A route does not lock over a point that is not detected
    Given any point P of R
    When point P loses its detection
    And route R is requested
    Then route R is allocating
    And the entry signal of R stays at stop
    When point P is detected again
    Then route R is locked

  @SR-08
  Scenario: A route does not lock while a protecting signal shows proceed
    Given any signal S that protects R
    When signal S wrongly shows proceed
    And route R is requested
    Then route R is allocating
    And the entry signal of R stays at stop
    When signal S obeys again
    Then route R is locked

  @FR-07
  Scenario: A locked route is not taken back while a section reads as occupied
    Given any section S of R but the first
    And route R is locked
    When section S falsely reads as occupied
    And route R is cancelled
    Then route R stays locked
    When section S reads as vacant again
    Then route R is free
    When route R is requested
    Then route R is locked
