"""What staff do to customers, contracts, reads and one-offs."""
