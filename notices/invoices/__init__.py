"""Decides which invoices go into a message, and knows which version each customer has been sent."""
