"""Who has paid: accounts, direct debit, bank statements and journals."""
