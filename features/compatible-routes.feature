Feature: Routes that do not conflict

  @FR-09 @through @if-applicable
  Scenario: The next route can be set ahead of a train
    Given any route R
    And any route N that follows R and does not conflict with it
    And route R is locked
    When route N is requested
    Then route N is locked
    And the entry signal of N shows proceed
    And the entry signal of R stays at proceed
