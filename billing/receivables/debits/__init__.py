"""Direct debit (口座振替): mandates, requests and results."""
