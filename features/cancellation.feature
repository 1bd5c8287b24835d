Feature: Cancelling a route

  Background:
    Given any route R

  @FR-05
  Scenario: A waiting route is taken back, and can be set again
    Given any route C that conflicts with R
    And route C is locked
    When route R is requested
    And route R is cancelled
    Then route R is free
    And route C stays locked
    When route C is cancelled
    Then route R stays free
    When route R is requested
    Then route R is locked

  @FR-06
  Scenario: An allocating route is taken back, and can be set again
    Given route R is allocating
    And the points of R lie right
    When route R is cancelled
    Then route R is free
    And the entry signal of R never shows proceed
    When route R is requested
    Then route R is locked

  @FR-07
  Scenario: A locked route is taken back, and can be set again
    Given route R is locked
    When route R is cancelled
    Then route R is free
    And the entry signal of R shows stop
    When route R is requested
    Then route R is locked
    And the entry signal of R shows proceed
