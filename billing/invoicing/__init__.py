"""From stored reads to issued invoices."""
