"""From sums to estimates with intervals. Nothing here knows how the sums were made."""
