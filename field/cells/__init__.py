"""Single cells and words, the reader's options, and its account of what it did."""
