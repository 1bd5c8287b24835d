Feature: Sequential release
  A route gives up its sections one by one behind its train.

  Background:
    Given any route R
    And any section S of R but the last

  @RR-02 @RR-03 @RR-05 @diverging @if-applicable
  Scenario: A waiting route takes a section once the train has cleared it, and no sooner
    Given any route C that parts from R after section S
    And route R is locked
    When a train enters route R
    And route C is requested
    Then route C is marked
    When the train clears section S
    Then route C is locked
    And the entry signal of C shows proceed

  @RR-03 @SR-09
  Scenario: No point moves and the signal stays closed while the train runs on
    Given route R is occupied
    When the train clears section S
    Then the points of R stay commanded as it requires
    And the entry signal of R stays at stop
