"""The `classical` suite: the formulas that traffic engineers use. To add one, write its entry and list it here."""

from . import capacities, delays, manual

CLASSICAL = (
    capacities.harders,
    capacities.siegloch,
    capacities.tanner,
    capacities.cowan,
    capacities.hagring,
    capacities.akcelik,
    delays.adams,
    delays.tanner,
    delays.troutbeck,
    delays.harders,
    manual.control_delay,
    manual.queue_95,
)
