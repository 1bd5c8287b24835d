Feature: Conflicting routes

  Background:
    Given any route R
    And any route C that conflicts with R

  @FR-01 @SR-06
  Scenario: A conflicting route waits until the other is cancelled
    Given route R is locked
    When route C is requested
    Then route C is marked
    And route R stays locked
    And the points of R stay commanded as it requires
    When route R is cancelled
    Then route R is free
    And route C is locked
    And the entry signal of C shows proceed

  @FR-01 @SR-05
  Scenario: A route that is still allocating keeps a conflicting one waiting
    Given route R is allocating
    When route C is requested
    Then route C is marked
    And route C is never allocating
    And route R is locked
