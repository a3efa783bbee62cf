"""What staff meant, worked out from the written rules. Nothing here uses the product, but for its calendar."""
