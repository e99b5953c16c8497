"""Making runs. A call of `Experiment.measure` goes through these files in order:

1. experiment   the runs of one network, engine and seed
2. growing      one run, in longer and longer stages
3. planning     a pilot run tells what a vehicle costs, and so how to cut the run into a `job` of replications
4. replication  an engine's records, read by accumulators into sums; `terminating` has those of analysis periods
5. finished     the sums, less a warm-up, as a sample for inference

`run_types` has the four types of run, `capacity` judges stability from a saturated one, and parallel/ does the work.
"""
