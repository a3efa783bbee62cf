"""Who is told of a revision of the terms, what they answer, and what they were promised."""
