"""From a detector file to headways, and from headways to a fitted major road."""
