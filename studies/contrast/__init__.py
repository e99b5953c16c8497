"""`contrast`: cases side by side, each against the first.

cases, keys          what the user gave, and what differs between the files
lanes, streams       each case as lanes to solve or simulate, on common random numbers
solving, measuring   one lane's metrics, exact where they can be
pairing              the interval of a difference
comparing            two lanes side by side, in runs that are long enough; `explore` uses it too
contrasting          all the cases and lanes, with their significance and notes
"""
