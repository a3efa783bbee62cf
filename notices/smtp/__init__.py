"""The conversation with a mail server."""
