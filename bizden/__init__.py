"""The ground floor: settings, jobs, table files, PDF, months and money. It imports no app."""

from bizden import old_names  # noqa: F401  (importing installs the loader)
