"""From headways to a fitted road."""
