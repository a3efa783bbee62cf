"""Prepares the data that an invoice prints, with one module for each layout."""
