@CP-03
Feature: A signal needs its path and its overlap clear

  Background:
    Given any route R

  Scenario Outline: An occupied track in the <part> keeps the signal at danger
    Given <track>
    And track T is occupied
    When route R is requested
    Then route R is refused

    Examples:
      | part | track                               |
      | path | any track T of R that must be clear |

    @if-applicable
    Examples:
      | part    | track                           |
      | overlap | any track T of the overlap of R |

  Scenario Outline: An occupation of the <part> puts the signal back
    Given <track>
    And route R is set
    When track T becomes occupied
    Then the entry signal of R returns to danger within 1 second

    Examples:
      | part | track                               |
      | path | any track T of R that must be clear |

    @if-applicable
    Examples:
      | part    | track                           |
      | overlap | any track T of the overlap of R |
