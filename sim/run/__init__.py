"""Making runs. `simulate` first asks `capacity` whether the queue is stable. Each run then goes through these in order:

1. experiment   the runs of one network, engine and seed, each in longer and longer stages
2. planning     a pilot run tells what a vehicle costs, and so how to cut a stage into a `job` of replications
3. replication  an engine's records, read by accumulators into sums; `terminating` has those of analysis periods
4. finished     the sums, less a warm-up, as a sample for inference

`run_types` has the four types of run, and parallel/ shares the replications among cores.
"""
