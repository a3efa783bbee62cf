"""What staff meant, worked out from the written rules. Nothing here uses the product."""
