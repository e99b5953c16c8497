"""Stage 2 of a hunt: short screening runs, which choose the scenarios to test properly."""
