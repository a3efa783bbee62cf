"""Keeps the outbox, and sends its messages by e-mail or by post."""
