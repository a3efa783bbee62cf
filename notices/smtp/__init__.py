"""Talks to the mail server, and interprets its replies."""
