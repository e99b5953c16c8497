"""Fitting the control variates: how much of a metric's error the innovations in the inputs explain."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ..servers.server import FEWEST_EVENTS
from .intervals import Student
from .sampling import ROUNDING, Moments, moments_of, student

# A control that should be constant, as that of a constant gap, varies by less than this share of its mean.
_CONSTANT = 1e-6
# A control whose sum lies over so many standard errors from 0 has missed the events that balance it.
_MOST_IMBALANCE = 3.5
# A correction to which the plain estimate gives a smaller p-value is not believed.
_RULED_OUT = 1e-4


class Correction(NamedTuple):
    """What control variates add to an estimate, and the sampling distribution of the error that they leave."""

    shift: float
    sampling: Student
    # The plain standard error over the one that is left, before any unseen event.
    gain: float = 1.0


class ControlFit:
    """A least-squares fit of blocks' errors on their controls.

    The coefficients for each replication are fitted on the others, so that the correction keeps a mean of 0.

    A control may owe its mean of 0 to an event that the run never met, such as one lorry in 100,000. It then stays
    just off 0 and hardly varies, and a plain fit would extrapolate far from the data. So this is a ridge regression:
    it goes as if each control had also met a few such events, to no effect. That switches off a control which the
    run does not support, and costs nothing to one with thousands of events. The missed event may be larger than was
    foreseen, so a control that lies far from its mean is left out altogether.
    """

    def __init__(self, controls: Array, event_sizes: Array) -> None:
        """Fit `controls`, which are sums by replication, block and control. One event adds `event_sizes` to them."""
        self._given = controls
        scale = controls.std((0, 1))
        varies = scale > _CONSTANT * abs(controls.mean((0, 1))) + ROUNDING
        is_balanced = abs(controls.sum((0, 1))) <= _MOST_IMBALANCE * np.sqrt((controls**2).sum((0, 1)))
        is_used = varies & is_balanced
        self._controls = controls[..., is_used] / scale[is_used]
        self._centred = self._controls - self._controls.mean((0, 1))
        grams = self._centred.swapaxes(1, 2) @ self._centred
        sizes = event_sizes[is_used] / scale[is_used]
        gram = grams.sum(0) + np.diag(FEWEST_EVENTS * sizes**2)
        # With a diagonal of 1, a heavy ridge on one control cannot make the others look like rounding error.
        norms = np.sqrt(np.outer(gram.diagonal(), gram.diagonal()))
        # Two controls may be one and the same, which the least of ridges allows for.
        least_ridge = ROUNDING * np.eye(len(gram))
        self._inverses = np.linalg.inv((gram - grams) / norms + least_ridge) / norms

    @cached_property
    def with_no_ridge(self) -> "ControlFit":
        """The plain least-squares fit of the same controls."""
        return ControlFit(self._given, np.zeros(self._given.shape[-1]))

    def correction(
        self, errors: Array, plain: Moments, span: int, replications: int, unseen: float
    ) -> Correction | None:
        """The correction of an estimate with these `errors`, or None if it might do harm.

        A `span` is a number of blocks, as for `moments_of`. One `unseen` event would move the estimate by so much.
        """
        left = errors - self.explained(errors)
        controlled = moments_of(left, span)
        shift = float(left.sum())
        # It has to narrow the interval, and agree with the plain estimate. It rests on what the run met, so the
        # allowance for what the run missed is no excuse for a large one.
        if controlled.error >= plain.error or student(plain, replications).p_value(shift) < _RULED_OUT:
            return None
        # The fit has seen no longer queue than the run did, so the metric's own tail still counts.
        sampling = student(controlled.with_one_more(unseen), replications, uncorrected=plain)
        return Correction(shift, sampling, gain=plain.error / max(controlled.error, ROUNDING * plain.error))

    def explained(self, errors: Array) -> Array:
        """The part of each block's error that its controls account for."""
        products = errors[:, None, :] @ self._centred
        of_the_others = (products.sum(0) - products).swapaxes(1, 2)
        coefficients = self._inverses @ of_the_others
        return (self._controls @ coefficients)[..., 0]
