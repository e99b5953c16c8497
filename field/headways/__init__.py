"""From a table to headways that can be trusted."""
