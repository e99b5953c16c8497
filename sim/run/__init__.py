"""Planning and playing runs, and the result of `simulate`."""
