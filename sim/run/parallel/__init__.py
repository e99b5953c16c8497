"""Who does the work: cores, executors and saved replications."""
