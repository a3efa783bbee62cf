"""Which invoices go into a message, and which versions each customer has been sent."""
