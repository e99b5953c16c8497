"""The queue that those service times make."""
