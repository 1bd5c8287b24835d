@CP-08 @if-applicable
Feature: A signal needs its level crossings closed

  Background:
    Given any route R
    And any level crossing C of R

  Scenario: A request closes the crossing
    Given level crossing C is open
    When route R is requested
    Then level crossing C closes

  Scenario: Barriers that do not come down keep the signal at danger
    Given level crossing C is slow to close
    When route R is requested
    Then the entry signal of R stays at danger
    When level crossing C finishes closing
    Then route R is set

  Scenario: A loss of detection puts the signal back, and the crossing stays closed
    Given route R is set
    When level crossing C loses detection
    Then the entry signal of R returns to danger within 1 second
    And level crossing C stays closed
