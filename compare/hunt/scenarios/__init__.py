"""Stage 1 of a hunt: the space of scenarios, and the recipes that are drawn from it."""
