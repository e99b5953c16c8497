"""Who does the work: cores, executors and saved results. Nothing here knows what the work is."""
