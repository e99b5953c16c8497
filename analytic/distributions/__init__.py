"""Whole distributions, and the solution that holds them. The paper stops at the transforms; these invert them."""
