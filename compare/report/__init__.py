"""Report pages, their plots and their tables."""
