@CP-01
Feature: A signal clears only for a route that is asked for

  Background:
    Given any route R

  Scenario: A cancellation puts the signal back
    Given route R is set
    When the signaller cancels route R
    Then the entry signal of R goes to danger within 1 second
    And the entry signal of R stays at danger for 3 minutes

  Scenario: One request serves one train
    Given the last section L of R
    And route R is set
    When a train enters route R
    Then the entry signal of R goes to danger within 1 second
    When the train runs to the end of route R
    And the train is taken from track L
    And a train approaches route R
    Then the entry signal of R stays at danger for 3 minutes

  @if-applicable
  Scenario: A point that arrives after the cancellation clears no signal
    Given any point P of R
    And point P lies against R and is slow to move
    When route R is requested
    And point P starts to move
    And route R is cancelled
    And point P arrives
    Then the entry signal of R stays at danger for 3 minutes
