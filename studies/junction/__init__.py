"""A whole junction: each lane's answer by the HCM, by the solver and by the simulator, side by side.

The simulator takes a second to import. So only the files that run it or reopen its results do that.
"""
