"""A whole junction: each lane's answer by the HCM, by the solver and by the simulator, side by side.

Only simulating.py, simulated_growth.py and reopened.py import the simulator, so that an answer without it comes at once.
"""
