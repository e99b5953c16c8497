"""Stage 3 of a hunt: confirm a suspicion on a fresh seed, and shrink its scenario to the simplest that fails."""
