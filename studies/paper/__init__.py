"""The paper's own numerical examples: their scenarios, and everything that it prints, recomputed."""
