"""The second factor of a login: a code from an authenticator app, or a recovery code."""
