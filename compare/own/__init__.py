"""Users' own formulas."""
