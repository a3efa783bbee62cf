class Refused(Exception):
    """The request cannot be carried out, and nothing was changed. The message is for the user."""
