"""The M^X/SM2/1 queue that any service makes: Poisson batches, semi-Markov services, and an exceptional first one.

Read factorisation.py first, for the derivation. steady.py finds the steady state from it, delays.py and lengths.py
read single vehicles' times and counts from that, and solver.py is the way in from a scenario. Finite storage has a
chain of its own, in the three files that bear its name.
"""
