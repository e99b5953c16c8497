"""What every layer uses: errors, kernels, reading and writing files, and stored results."""
