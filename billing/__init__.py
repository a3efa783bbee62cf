"""Who owes what: customers, contracts, reads, invoices and runs."""

from bizden import old_names  # noqa: F401  (importing installs the loader)
