"""The random inputs of a network: arrival times, batches, classes and critical gaps. Both engines read these."""
