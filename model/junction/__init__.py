"""A whole junction. Each file uses only those below it.

lane_scenario  one lane as the simulator takes it
alone          one movement as an ordinary scenario, and when that is exact
site           the junction with nothing left open: its approaches, lanes and kinds of vehicle
arrivals       how an approach's vehicles come
drivers        a movement's drivers, with the Highway Capacity Manual's values for what is not given
file           the tables of its file
rules          the movements, who gives way to whom, and how any junction is turned to fit those rules
"""
