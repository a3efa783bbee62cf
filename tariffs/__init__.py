"""What electricity costs: plans, terms, prices, and the rating engine."""
