"""What a person should look at: the month's checklist, unbilled days, comparisons and the impact of a revision."""
