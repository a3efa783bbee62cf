"""What the accountant gets: the journal, and a month's summary."""
