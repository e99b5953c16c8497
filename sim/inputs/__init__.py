"""What chance brings to the junction: major vehicles, batches and gaps. Both engines read these."""
