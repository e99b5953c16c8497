"""What `simulate` gives: the result, its summaries and its notes."""
