"""The major road: one stream of vehicles, or several that all have priority."""

import math
from functools import partial
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainValidator, model_validator

from ..common.errors import InputError, number
from .fields import HOUR, LARGEST_FLOW, Profile, list_of, optional, read_flow, read_seconds, tables
from .section import Section

MOST_PHASES = 64
_MOST_HEADWAYS = 3_000_000
# The longest phase or headway, in seconds.
_LONGEST = 1e9
# The keys of the paper's road. Any other is a behaviour beyond it.
PAPERS_KEYS = ("flow", "flows", "mean_durations", "switch_rates")

Matrix = tuple[tuple[float, ...], ...] | None


def _switch_rate(value: Any) -> float:
    rate = number(value, 0, 1e4, unit="per second")
    if rate == 0:
        return rate
    return number(rate, 1e-12, 1e4, unit="per second, or 0")


def _by_phase(read: Any, of: str) -> Any:
    return list_of(read, MOST_PHASES, f"{of}, one a phase")


def _matrix(read: Any) -> Any:
    return optional(_by_phase(_by_phase(read, "rates"), "rows"))


_duration = partial(number, low=1e-4, high=_LONGEST, unit="seconds")
_saturation_flow = partial(number, low=1, high=LARGEST_FLOW, unit="per hour")


def _headways(entry: Any) -> tuple[float, ...]:
    # A long record is checked as a whole. Only if that fails is each headway read, to name the bad one.
    is_array = isinstance(entry, np.ndarray) and entry.dtype.kind == "f"
    if not is_array or not ((entry >= 0) & (entry <= _LONGEST)).all():
        read_headway = partial(number, low=0, high=_LONGEST, unit="seconds")
        entry = np.array(list_of(read_headway, _MOST_HEADWAYS, "headways")(entry))
    if entry.ndim != 1 or not len(entry) or entry.mean() < HOUR / LARGEST_FLOW:
        raise InputError(f"give one list of headways in seconds, with a flow of at most {LARGEST_FLOW:,} veh/h")
    return tuple(entry.tolist())


class Signal(Section):
    """A fixed-time signal just upstream. It holds vehicles on red, and on green releases them in a platoon."""

    cycle: Annotated[float, PlainValidator(read_seconds)]
    green: Annotated[float, PlainValidator(read_seconds)]
    saturation_flow: Annotated[float, PlainValidator(_saturation_flow)] = 1800.0
    offset: Annotated[float, PlainValidator(partial(number, low=0, high=3600, unit="seconds"))] = 0.0

    @model_validator(mode="after")
    def _check_green(self) -> Self:
        if self.green > self.cycle:
            raise InputError(f"{self.green:g} s is longer than the cycle; give at most {self.cycle:g}", "green")
        return self


class Stream(Section):
    """Poisson or bunched traffic (`flow`), phases (`flows`), any Markovian process (`d0`, `d1`), or a `replay`."""

    flow: Annotated[float | None, optional(read_flow)] = None
    flows: Annotated[tuple[float, ...] | None, optional(_by_phase(read_flow, "flows"))] = None
    mean_durations: Annotated[tuple[float, ...] | None, optional(_by_phase(_duration, "durations"))] = None
    switch_rates: Annotated[Matrix, _matrix(_switch_rate)] = None
    d0: Annotated[Matrix, _matrix(partial(number, low=-1e6, high=1e4, unit="per second"))] = None
    d1: Annotated[Matrix, _matrix(_switch_rate)] = None
    replay: Annotated[tuple[float, ...] | None, optional(_headways)] = None
    min_headway: Annotated[float | None, optional(partial(number, low=0, high=60, unit="seconds"))] = None
    free_share: Annotated[float | None, optional(partial(number, low=0.001, high=1))] = None
    signal: Signal | None = None

    @property
    def phases(self) -> int:
        if self.flows:
            return len(self.flows)
        return len(self.d1) if self.d1 else 1

    @property
    def is_bunched(self) -> bool:
        return self.min_headway is not None or self.free_share is not None

    @property
    def rates(self) -> NDArray[np.float64]:
        """Vehicles per second in each phase."""
        if self.replay:
            return np.array([len(self.replay) / sum(self.replay)])
        if self.d1:
            return np.sum(self.d1, axis=1)
        flows = self.flows if self.flows else [self.flow]
        return np.array(flows) / HOUR

    @property
    def switches(self) -> NDArray[np.float64]:
        """Switches per second from the row's phase to the column's; the diagonal is zero."""
        if self.d0 and self.d1:
            return np.add(self.d0, self.d1) * (1 - np.eye(len(self.d1)))
        if self.mean_durations:
            first, second = self.mean_durations
            return np.array([[0, 1 / first], [1 / second, 0]])
        return np.array(self.switch_rates) if self.switch_rates else np.zeros((1, 1))

    @property
    def vehicles(self) -> NDArray[np.float64]:
        """Vehicles per second that leave the road in the column's phase: D1."""
        return np.array(self.d1) if self.d1 else np.diag(self.rates)

    @property
    def mean_flow(self) -> float:
        """Vehicles per hour, over all the phases."""
        # The phases' shares of the time balance the switches, and sum to 1.
        generator = self.switches - np.diag(self.switches.sum(1))
        equations = np.vstack([generator.T, np.ones(self.phases)])
        right_sides = np.append(np.zeros(self.phases), 1.0)
        shares = np.linalg.lstsq(equations, right_sides)[0]
        return HOUR * float(shares @ self.rates)

    def scaled(self, factor: float) -> Self:
        """The stream with its flows multiplied; a process given by d0 and d1 runs that much faster.

        It is not checked again: at its peak, a stream may overload its signal for a while.
        """
        changes: dict[str, Any]
        if self.flows:
            changes = {"flows": tuple(flow * factor for flow in self.flows)}
        elif self.flow is not None:
            changes = {"flow": self.flow * factor}
        elif factor == 0:
            changes = {"replay": None, "d0": None, "d1": None, "flow": 0.0}
        elif self.replay:
            changes = {"replay": tuple(headway / factor for headway in self.replay)}
        else:
            changes = {key: tuple(map(tuple, np.multiply(getattr(self, key), factor).tolist())) for key in ("d0", "d1")}
        return self.model_copy(update=changes)

    def bunching(self, factor: float = 1.0) -> tuple[float, float]:
        """Cowan's free share, and the rate of a free headway's excess, at this multiple of the flow."""
        rate = factor * (self.flow or 0.0) / HOUR
        unblocked = 1 - (self.min_headway or 0.0) * rate
        share = unblocked if self.free_share is None else self.free_share
        return share, share * rate / unblocked

    def check_fit(self, factor: float) -> None:
        """Refuse a minimum headway that this multiple of the flow cannot keep."""
        if self.flow is None or self.min_headway is None:
            return
        flow = factor * self.flow
        if flow * self.min_headway >= HOUR:
            problem = f"{flow:,.6g} veh/h cannot keep {self.min_headway:g} s apart"
            raise InputError(f"{problem}; give under {HOUR / flow:.4g} s, or a lower flow", "min_headway")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.replay:
            self._check_alone("'replay' describes", "d0", "d1")
        elif self.d0 or self.d1:
            self._check_process()
        else:
            self._check_flows()
        if self.is_bunched and self.flow is None:
            key = "free_share" if self.min_headway is None else "min_headway"
            raise InputError("bunching is for a single 'flow'; for platoons too, give each as one of 'streams'", key)
        self.check_fit(1.0)
        self._check_phases_connect()
        if self.signal:
            self._check_signal(self.signal)
        return self

    def _check_phases_connect(self) -> None:
        in_one_switch = (self.switches > 0) | np.eye(self.phases, dtype=bool)
        reaches = np.linalg.matrix_power(in_one_switch, self.phases)
        if not reaches.all():
            source, target = np.argwhere(~reaches)[0]
            problem = f"phase {source + 1} cannot reach phase {target + 1}; every phase must lead to every other"
            raise InputError(f"{problem}, in one switch or more", "d0" if self.d0 else "switch_rates")

    def _check_flows(self) -> None:
        self._one_of("flow", "flows", "'flow' (Poisson traffic) and 'flows' (one a phase)")
        phases = self.phases
        if phases > 1:
            self._one_of("mean_durations", "switch_rates", "'mean_durations' (two phases) and 'switch_rates'")
        if self.mean_durations and len(self.mean_durations) != phases:
            problem = f"the lengths differ: {phases} in the flows and {len(self.mean_durations)} here; give 2 of each"
            raise InputError(f"{problem}, or 'switch_rates' for more phases", "mean_durations")
        if self.mean_durations and phases != 2:
            problem = f"this key is for two phases, and there are {phases}"
            raise InputError(f"{problem}; give 'switch_rates' for more, or 'flow' alone", "mean_durations")
        if self.switch_rates:
            self._check_square("switch_rates")
            if self.switches.diagonal().any():
                phase = np.flatnonzero(self.switches.diagonal())[0]
                raise InputError(f"phase {phase + 1} switches to itself; put 0 on the diagonal", "switch_rates")

    def _check_square(self, key: str) -> None:
        rows = getattr(self, key)
        size = self.phases
        if len(rows) != size or any(len(row) != size for row in rows):
            raise InputError(f"the lengths differ; for {size} phases give {size} rows of {size} rates", key)

    def _check_alone(self, given: str, *others: str) -> None:
        for key in (*PAPERS_KEYS, *others):
            if getattr(self, key) is not None:
                raise InputError(f"{given} the whole stream, so leave this key out", key)

    def _check_process(self) -> None:
        self._check_alone("'d0' and 'd1' describe")
        for key in ("d1", "d0"):
            if getattr(self, key) is None:
                raise InputError("missing; a Markovian arrival process needs both 'd0' and 'd1'", key)
            self._check_square(key)
        d0 = np.array(self.d0)
        if (d0 * (1 - np.eye(len(d0))) < 0).any():
            raise InputError("an entry off the diagonal is negative; only the diagonal may be", "d0")
        sums = d0.sum(1) + self.rates
        is_off = abs(sums) > 1e-3 * abs(d0.diagonal())
        if is_off.any():
            row = np.flatnonzero(is_off)[0]
            raise InputError(f"row {row + 1} of d0 + d1 sums to {sums[row]:.4g}; each row must sum to 0", "d0")

    def _check_signal(self, signal: Signal) -> None:
        flow = self.mean_flow
        per_green = math.ceil(signal.green * signal.saturation_flow / HOUR - 1e-9)
        most = min(HOUR * per_green / signal.cycle, signal.saturation_flow)
        if flow >= most:
            problem = f"it passes at most {most:,.6g} veh/h, and {flow:,.6g} arrive"
            raise InputError(f"{problem}; give a longer green or a higher saturation_flow", "signal")


class MajorSection(Stream):
    """One stream, or a list of `streams`. A `profile` applies to them all."""

    streams: Annotated[tuple[Stream, ...] | None, tables(Stream, 8)] = None
    profile: Profile | None = None

    @property
    def parts(self) -> tuple[Stream, ...]:
        """The major road's streams: those listed, or else the road itself."""
        return self.streams or (self,)

    @property
    def all_phases(self) -> int:
        """The combinations of the streams' phases, numbered with the last stream's changing fastest."""
        return math.prod(part.phases for part in self.parts)

    @property
    def is_papers(self) -> bool:
        """Whether it is a Markov-modulated Poisson process and no more."""
        return all(value is None for key, value in self if key not in PAPERS_KEYS)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.streams:
            Stream._check(self)  # pyright: ignore[reportCallIssue]
        else:
            for key in Stream.model_fields:
                if getattr(self, key) is not None:
                    raise InputError("with 'streams', this key belongs in one of the streams", key)
        if self.profile:
            for part in self.parts:
                part.check_fit(max(self.profile.factors))
        return self
