Feature: Flank protection
  Points and signals outside a route keep other trains from running into it.

  Background:
    Given any route R

  # Not every station has points that only protect, so this takes those of the path too.
  @SR-07 @SR-08 @SR-10 @if-applicable
  Scenario: A point that lies wrong is thrown for the route
    Given any point P of R
    And point P is commanded against R
    And every route is free
    And the track of R is vacant
    When route R is requested
    Then point P is commanded as R requires
    And route R is locked

  @SR-08 @SR-11
  Scenario: A protecting signal is held at stop
    Given any signal S that protects R
    And any route C that starts at S
    And route R is locked
    When route C is requested
    Then signal S never shows proceed
    When route R is cancelled
    Then signal S shows proceed
