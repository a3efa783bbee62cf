"""An invented retailer with invented customers, on real published prices. It drives the public commands."""
