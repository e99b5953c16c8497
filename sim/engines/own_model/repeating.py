"""A user's model must play the same vehicles for the same seed.

Otherwise its records would not be those of its figures, and its replications might not be independent.
"""

import numpy as np

from ....common.user_code import place_of_class
from ....model import Scenario
from ...inputs.seeds import Seeds
from ..simpy_model import Junction
from ..table import Columns

# Enough for most of a model's code to have run, in a few hundredths of a second.
_VEHICLES = 300
_LONGEST_SECONDS = 20_000.0


def check_repeats(scenario: Scenario) -> None:
    """Play the start of a scenario's model twice, and raise an InputError if the two differ."""
    assert scenario.model
    for first, second in zip(_start_of(scenario), _start_of(scenario), strict=True):
        for name, column in first.items():
            is_number = column.dtype.kind == "f"
            if not np.array_equal(column, second[name], equal_nan=is_number):
                raise place_of_class(scenario.model).error(
                    'the model played other vehicles the second time with one seed. Draw from `self.random("a name")` '
                    "alone, and keep what changes in the Model's `setup` or on `self`, not in a class or a global"
                )


def _start_of(scenario: Scenario) -> tuple[Columns, Columns]:
    junction = Junction(scenario, Seeds(0), _LONGEST_SECONDS, endless=False)
    return junction.advance(_VEHICLES), junction.gave_up()
