"""Playing a job: an engine's records come in chunks, and accumulators read those into the sums of a replication."""
