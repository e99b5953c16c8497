"""Playing a job: an engine's records come in chunks, and meters read those into the sums of a replication."""
