@CP-05 @if-applicable
Feature: Conflicting routes

  Background:
    Given any route R

  Scenario: A route that is set keeps out a conflicting one
    Given any route C that conflicts with R
    And route R is set
    When route C is requested
    Then route C is refused
    And the points of R do not move

  Scenario: A route that is approach locked keeps out a conflicting one
    Given any route C that conflicts with R
    And a train is approaching route R
    And route R is set
    When route R is cancelled
    And route C is requested
    Then route C is refused

  Scenario: A train keeps out a route over the track ahead of it
    Given any route C that shares a track with R
    And route R is set
    And a train enters route R
    When route C is requested
    Then route C is refused
