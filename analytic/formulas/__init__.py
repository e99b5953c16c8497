"""Each formula as a function of a scenario."""
