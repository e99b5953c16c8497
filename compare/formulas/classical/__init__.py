"""The `classical` suite: the formulas that traffic engineers use. To add one, write its entry and list it here."""

from . import capacities, delays, hcm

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
    hcm.control_delay,
    hcm.queue_95,
)
