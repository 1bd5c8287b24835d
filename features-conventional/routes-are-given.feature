@CP-10
Feature: A route with nothing in its way is given

  Background:
    Given any route R

  Scenario: After start-up
    When route R is requested
    Then route R is set
    And the points of R are commanded as it requires

  Scenario: After approach locking
    Given a train is approaching route R
    And route R is set
    When route R is cancelled
    And route R comes to rest
    And route R is requested
    Then route R is set

  @if-applicable
  Scenario: Beside a route that does not conflict
    Given any route C that does not conflict with R
    And route R is set
    When route C is requested
    Then route C is set
