"""The public formulas. Each checks its arguments, asks the layers below, and gives the answer the caller's shape."""
