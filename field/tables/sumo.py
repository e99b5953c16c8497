"""The XML of SUMO's instant induction loop as a table."""

from xml.parsers import expat

import pandas as pd

from ...common.errors import InputError
from .layout import Table, check_size

_KEYS = ("id", "time", "state", "type")


def read_sumo(text: str) -> Table:
    """One row for each time that a vehicle enters the loop, stays on it or leaves it."""
    if "<!ENTITY" in text:
        raise InputError("XML with entities is not read; give SUMO's instant induction loop output")
    # The parser keeps every open element and every attribute of one, so both are bounded first.
    check_size(max(text.count("<"), text.count("=") // 10))
    rows = []
    has_intervals = False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal has_intervals
        if tag == "interval":
            has_intervals = True
        elif tag == "instantOut":
            rows.append([attributes.get(key, "") for key in _KEYS])

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"not valid XML ({error})") from None
    if not rows:
        found = "holds counts per interval" if has_intervals else "has no <instantOut> element"
        raise InputError(f"the XML {found}; give the output of a SUMO instantInductionLoop")
    return Table(pd.DataFrame(rows, index=range(1, len(rows) + 1), columns=pd.Index(_KEYS), dtype=object))
