"""All that a user may do with a result."""

import inspect
import json
import pickle

import pandas as pd
import pytest
from matplotlib.figure import Figure

import giveway
from giveway.common.quantities import QUANTITIES

# The commands' --report does this, which takes seconds.
SLOW_METHODS = {"check"}


def use(result):
    """Read every public property, and call every public method that needs no argument."""
    for name in dir(result):
        if name.startswith("_") or name in SLOW_METHODS:
            continue
        member = getattr(result, name)
        if name == "plot":
            assert member(new_axes()).has_data()
        elif inspect.ismethod(member) and not required_arguments(member):
            assert member() is not None, name
    if isinstance(result, giveway.Solution | giveway.Simulation) and result.stable:
        use_distributions(result)


def required_arguments(function):
    parameters = inspect.signature(function).parameters
    return [name for name, parameter in parameters.items() if parameter.default is parameter.empty]


def new_axes():
    return Figure().add_subplot()


def use_distributions(result):
    for quantity in QUANTITIES:
        summary = getattr(result, quantity)
        assert number(summary.cdf(3)) + number(summary.tail(3)) == pytest.approx(1, abs=1e-4)
        assert number(summary.quantile(0.9)) >= 0
    assert giveway.plot_tail(result, ax=new_axes()).has_data()


def number(value):
    return getattr(value, "estimate", value)


def appearance(result):
    """What a user sees of a result: as text, in a notebook, as JSON and as a table."""
    texts = {"str": str(result), "repr": repr(result), "notebook": result._repr_html_()}
    for form, text in texts.items():
        assert text, form
        assert " object at 0x" not in text, form
    frame = result.to_frame()
    assert isinstance(frame, pd.DataFrame)
    return texts | {"json": json.dumps(result.to_dict(), allow_nan=False), "table": frame.to_csv()}


def pickled(result):
    return pickle.loads(pickle.dumps(result))
