"""A whole junction with two-way stop control (TWSC), and its conversion to a `Network`. Each file uses those below it.

notes     how its tables were taken
site      the junction as a network, with the layout that the HCM's method needs
arrivals  how an approach's vehicles come
drivers   a movement's drivers, with the HCM's values for what is not given
file      the tables of its file
rules     the movements, who gives way to whom, and how any junction is turned to fit those rules
"""
