@CP-09
Feature: Restart

  Scenario: A restart puts every signal to danger
    Given any route R
    And route R is set
    When the interlocking restarts
    Then all signals show danger
