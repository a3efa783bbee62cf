"""What invoices print, layout by layout."""
