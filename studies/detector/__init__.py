"""`fit`: from a detector file to a scenario, and whether that scenario suits the road."""
