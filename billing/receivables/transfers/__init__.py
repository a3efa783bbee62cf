"""Bank transfers: statements, and whose money each deposit is."""
