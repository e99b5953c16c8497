"""What the reader says to a table whose rows are not vehicles."""

from ...common.errors import InputError

ONE_ROW_A_VEHICLE = "give a file with one row a vehicle"


def evenly_spaced(step: float) -> InputError:
    """The refusal of times that are `step` seconds apart."""
    return InputError(
        f"the times are evenly spaced, {step:,.6g} s apart. These are counts per interval, a signal's cycles or "
        f"a clock's ticks, and not vehicles; {ONE_ROW_A_VEHICLE}"
    )


def tally() -> InputError:
    """The refusal of classes with their counts."""
    return InputError(
        "each row is a class with its count, so this is a tally or a table of counts per interval. "
        f"A tally has lost the order of the vehicles, which the fit needs; {ONE_ROW_A_VEHICLE}"
    )
