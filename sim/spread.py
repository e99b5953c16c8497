"""From each block's share of an estimate's error to the distribution of that error.

`errors` has one row a replication and one column a block. Whole replications are independent, so they give
the variance. They are too few to show its shape, which comes from spans: runs of blocks so long that the
queue forgets its state within one.

Let u be the spans' errors, scaled so that Σu² = 1. Then Σu³ is the skewness of the estimate, and Σu⁴ − 3/N,
for N spans, its excess kurtosis. If n equal events made all the error, those would be 1/√n and 1/n. So the
inverse of the kurtosis counts the clusters that a figure rests on, whatever is measured and in whichever unit.
"""

import math
from typing import NamedTuple

import numpy as np

from .intervals import Student
from .streams import Array


class Shape(NamedTuple):
    skewness: float
    kurtosis: float


def standard_error(errors: Array) -> float:
    by_replication = errors.sum(1)
    return math.sqrt(len(by_replication) * by_replication.var(ddof=1))


def shape_of(errors: Array, span: int) -> Shape:
    """The shape of the sum of all errors. A span has `span` blocks, and the last one takes the rest too."""
    if span > 1:
        starts = np.arange(errors.shape[1] // span) * span
        errors = np.add.reduceat(errors, starts, axis=1)
    centred = (errors - errors.mean()).ravel()
    scaled = centred / math.sqrt(centred @ centred)
    squares = scaled * scaled
    excess = squares @ squares - 3 / len(scaled)
    return Shape(skewness=float(squares @ scaled), kurtosis=max(float(excess), 0.0))


def student(error: float, replications: int, shapes: list[Shape]) -> Student:
    """The distribution of an error, as skewed and as heavy in its tails as the worst of these shapes."""
    kurtosis = max(shape.kurtosis for shape in shapes)
    skews = [shape.skewness for shape in shapes]
    # Satterthwaite's degrees of freedom: 2 over the squared relative error of the estimated variance.
    freedom = 2 / (2 / (replications - 1) + kurtosis)
    return Student(
        error,
        freedom,
        skew_down=max(-min(skews), 0.0),
        skew_up=max(max(skews), 0.0),
        clusters=1 / kurtosis if kurtosis else math.inf,
    )


def unseen(cluster: float) -> Student:
    """For a figure that never varied: as if the run had met one cluster, which moves it by so much."""
    # Satterthwaite's formula gives one cluster 2 degrees of freedom.
    return Student(cluster, freedom=2, clusters=0)
