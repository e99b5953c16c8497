"""Fitting the control variates: how much of a figure's error the surprises in the inputs explain."""

import numpy as np

from ...common.arrays import Array
from .spread import ROUNDING

# A control that should be constant, as that of a constant gap, varies by less than this share of its mean.
_CONSTANT = 1e-6


class ControlFit:
    """A least-squares fit of blocks' errors on their controls.

    The coefficients for each replication are fitted on the others, so that the correction keeps a mean of 0.
    """

    def __init__(self, controls: Array) -> None:
        """`controls` holds sums by replication, block and control."""
        scale = controls.std((0, 1))
        varies = scale > _CONSTANT * abs(controls.mean((0, 1))) + ROUNDING
        self._controls = controls[..., varies] / scale[varies]
        self._centred = self._controls - self._controls.mean((0, 1))
        grams = self._centred.swapaxes(1, 2) @ self._centred
        self._inverses = np.linalg.pinv(grams.sum(0) - grams, ROUNDING, hermitian=True)

    def explained(self, errors: Array) -> Array:
        """The part of each block's error that its controls account for."""
        products = errors[:, None, :] @ self._centred
        of_the_others = (products.sum(0) - products).swapaxes(1, 2)
        coefficients = self._inverses @ of_the_others
        return (self._controls @ coefficients)[..., 0]
