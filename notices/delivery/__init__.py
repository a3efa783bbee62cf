"""The outbox, and how its messages leave by e-mail or by post."""
