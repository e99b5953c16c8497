"""Single cells and words, the readers' options, and their parse log."""
