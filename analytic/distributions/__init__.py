"""Whole distributions, and the solution that holds them."""
