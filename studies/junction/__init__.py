"""A whole junction under two-way stop control (TWSC): each lane's answer by the HCM, the solver and the simulator.

The simulator takes a second to import. So only the files that run it or reopen its results do that.
"""
