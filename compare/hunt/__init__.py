"""The hunt: a search of many scenarios for one in which a formula fails. Start at hunting.py.

space, sampling, recipe   which scenarios there are, and which to try
screening, search         a short run of each, and longer ones of the suspicious
confirming                the test that may accuse a formula
simpler, shrinking        from a counterexample to the simplest one
pursuit                   those last two, for each suspect and each failure
summing_up, record, page  what is stored, and how it is shown
"""
