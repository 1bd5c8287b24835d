Feature: The life cycle of a route
  From the signaller's request, over the train's passage, to the next request.

  Background:
    Given any route R

  @FR-03 @SR-08 @SR-11
  Scenario: A requested route locks and clears its signal
    When route R is requested
    Then route R is locked
    And the points of R are commanded as it requires
    And the signals that protect R show stop
    And the entry signal of R shows proceed

  @FR-02 @SR-07 @SR-10 @if-applicable
  Scenario: A route does not lock until its points are detected
    Given any point P of R
    And point P is commanded against R
    And every route is free
    And the track of R is vacant
    When point P is slow
    And route R is requested
    Then route R is allocating
    And point P is commanded as R requires
    And the entry signal of R stays at stop
    When point P arrives
    Then route R is locked
    And the entry signal of R shows proceed

  @FR-04 @SR-12
  Scenario: The signal closes behind a train
    Given route R is locked
    When a train enters route R
    Then route R is occupied
    And the entry signal of R shows stop

  @SR-09 @RR-02
  Scenario: A route is released behind its train, and can be set again
    Given route R is locked
    When a train passes through route R
    Then route R is free
    And the points of R stay commanded as it requires
    Given no train is in the station
    And every route is free
    When route R is requested
    Then route R is locked
    And the entry signal of R shows proceed
