@CP-04 @if-applicable
Feature: A signal needs its protecting signals at danger

  Background:
    Given any route R
    And any signal S that protects R

  Scenario: A protecting signal that is off keeps the signal at danger
    Given signal S wrongly shows proceed
    When route R is requested
    Then route R is refused

  Scenario: A protecting signal that comes off puts the signal back
    When route R is requested
    Then route R is set
    And signal S stays at danger
    When signal S wrongly shows proceed
    Then the entry signal of R returns to danger within 1 second
