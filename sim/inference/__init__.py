"""From sums to estimates with intervals. Nothing here knows how they were run."""
