"""Accumulators, which turn records into a few sums."""
