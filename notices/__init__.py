"""What customers are told: letters, the outbox and consent."""

from bizden import old_names  # noqa: F401  (importing installs the loader)
