"""The hunt: a search of many scenarios for one in which a formula fails. hunting.py runs its stages in this order.

1. scenarios/     draw scenarios that fill the space evenly
2. screening/     give each a short run, and the doubtful ones longer runs
3. confirming/    test each suspect on a fresh seed, and shrink a counterexample
4. summing_up.py  make what record.py stores, which page/ shows
"""
