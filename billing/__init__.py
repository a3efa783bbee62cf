"""Who owes what: customers, contracts, reads, invoices and runs."""
