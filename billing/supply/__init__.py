"""Contracts and usage as they stand: what makes them valid, and what follows from them."""
