"""Matrix routines that keep their digits on nearly reducible chains, and that work on many matrices at once.

A phase may last 0.01 s or 18 h. The diagonal of I − P then cancels against the rest of its row, and a library's
elimination loses the small rates. As in the algorithm of Grassmann, Taksar and Heyman (GTH), the routines here
take each pivot as the sum of what leaves its row, so that nothing is subtracted.

A matrix from a Galerkin basis has some negative entries. A pivot may then cancel, unless the states that are left have
most of the weight. So such a matrix is first put in that order.

A *stack* is an array whose last two axes are a matrix, or whose last axis is a row. A matrix has n rows, and k counts
its pivots or its powers.
"""

import math

import numpy as np

from ...common.arrays import Array

EPSILON = float(np.finfo(float).eps)
# Added to a divisor that may be 0.
TINY = 1e-300

# A phase that is left at a lower rate is never left, to working precision.
_NEVER = 1e-280
# An entry under this is no rounding error.
_NEGATIVE = -1e-9
_ROUGH_STEPS = 30
# Up to so many terms, a polynomial is summed from all of its powers.
_SHORT_POLYNOMIAL = 8


def _heaviest_last(moves: Array) -> Array | None:
    """An order in which to take out the states of one matrix that has negative entries. Any other needs none."""
    if moves.ndim > 2:
        return None
    others = moves - np.diag(moves.diagonal())
    if not others.min() < _NEGATIVE * abs(others).max():
        return None
    # Columns can be large for states that are seldom reached, so follow the moves for a few steps.
    steps = others + np.diag(abs(others).sum(axis=1).max() - others.sum(axis=1))
    weights = np.ones(len(moves))
    for _ in range(_ROUGH_STEPS):
        weights = weights @ steps
        weights /= weights.sum()
    return weights.argsort()


def inverse_with_exits(moves: Array, exits: Array) -> Array:
    """The inverse of diag(row sums of `moves` + `exits`) − `moves`, for a stack of matrices.

    This is (I − M)⁻¹ for a substochastic M that loses `exits` from each row. The diagonal of `moves` is not read.
    """
    order = _heaviest_last(moves)
    if order is None:
        return _inverse_in_order(moves, exits)
    back = order.argsort()
    return _inverse_in_order(moves[order][:, order], exits[order])[back][:, back]


def _inverse_in_order(moves: Array, exits: Array) -> Array:
    n = moves.shape[-1]
    # Gauss–Jordan elimination on the rows [moves, exits, I].
    work = np.empty((*moves.shape[:-1], 2 * n + 1))
    work[..., :n] = moves
    work[..., n] = exits
    work[..., n + 1 :] = np.eye(n)
    for k in range(n):
        row = work[..., k, k + 1 :]
        leaving = row[..., : n - k].sum(axis=-1, keepdims=True)
        row = row / leaving
        work[..., k + 1 :] += work[..., k, None] * row[..., None, :]
        work[..., k, k + 1 :] = row
    return work[..., n + 1 :]


def stationary(moves: Array) -> Array:
    """The stationary row of a chain or generator, from its off-diagonal entries alone."""
    order = _heaviest_last(moves)
    return (
        _stationary_in_order(moves) if order is None else _stationary_in_order(moves[order][:, order])[order.argsort()]
    )


def _stationary_in_order(moves: Array) -> Array:
    n = len(moves)
    work = np.array(moves, dtype=float)
    # Take the phases out one by one, and send the moves into each on to where they lead.
    last = n - 1
    for k in range(n - 1):
        leaving = work[k, k + 1 :].sum()
        if abs(leaving) < _NEVER:
            last = k
            break
        work[k + 1 :, k] /= leaving
        work[k + 1 :, k + 1 :] += work[k + 1 :, k, None] * work[k, k + 1 :]

    # Put them back, each with the weight that balances its flows.
    weights = np.zeros(n)
    weights[last] = 1.0
    for k in reversed(range(last)):
        weights[k] = weights[k + 1 :] @ work[k + 1 :, k]
        weights /= weights.sum()
    return weights


def generator(moves: Array) -> Array:
    """The matrix with these off-diagonal entries and zero row sums: P − I, with no cancellation."""
    result = moves.copy()
    diagonal = result.reshape(-1)[:: len(moves) + 1]  # a view
    diagonal[:] = 0.0
    diagonal -= result.sum(axis=1)
    return result


def polynomial(weights: Array, matrix: Array) -> Array:
    """Σ weights[k] matrixᵏ for a stack of matrices, in about 2√k products.

    The method is Paterson and Stockmeyer's: cut the weights into parts of √k, sum each part from the first √k
    powers, and join the parts by Horner's scheme.
    """
    part_length = len(weights)
    if part_length > _SHORT_POLYNOMIAL:
        part_length = math.isqrt(part_length)
    powers = np.empty((part_length, *matrix.shape), matrix.dtype)
    powers[0] = np.eye(matrix.shape[-1])
    if part_length > 1:
        powers[1] = matrix
    for k in range(2, part_length):
        np.matmul(powers[k - 1], matrix, out=powers[k])
    flat_powers = powers.reshape(part_length, -1)

    def summed(part: Array) -> Array:
        return (part @ flat_powers[: len(part)]).reshape(matrix.shape)

    parts = [weights[start : start + part_length] for start in range(0, len(weights), part_length)]
    total = summed(parts.pop())
    if parts:
        stride = powers[-1] @ matrix
        for part in reversed(parts):
            total = total @ stride + summed(part)
    return total


def orbit(start: Array, matrix: Array, count: int) -> Array:
    """start, start·matrix, start·matrix², ...: `count` of them. Each step doubles the number that are known."""
    known = len(start)
    rows = np.empty((count * known, len(matrix)))
    rows[:known] = start
    power = matrix
    while known < len(rows):
        more = min(known, len(rows) - known)
        np.dot(rows[:more], power, out=rows[known : known + more])
        known += more
        power = power.dot(power)
    return rows.reshape(count, *start.shape)


def solve_rows(rows: Array, matrix: Array) -> Array:
    """rows · matrix⁻¹ for a stack of rows and a stack of matrices."""
    return np.linalg.solve(matrix.swapaxes(-1, -2), rows[..., None])[..., 0]


def multiply_rows(rows: Array, matrix: Array) -> Array:
    """rows · matrix for a stack of rows and a stack of matrices."""
    return np.einsum("...i,...ij->...j", rows, matrix)


def times_real(rows: Array, matrix: Array) -> Array:
    """rows · matrix for a large real matrix. For complex rows, `@` would first make a complex copy of all of it."""
    if np.isrealobj(rows):
        return rows @ matrix
    return np.real(rows).copy() @ matrix + 1j * (np.imag(rows).copy() @ matrix)


def small_product(first: Array, second: Array) -> Array:
    """The products of two stacks of small matrices. For so few rows, sums over whole arrays are faster than `@`."""
    total = first[..., :, :1] * second[..., :1, :]
    for inner in range(1, first.shape[-1]):
        total += first[..., :, inner, None] * second[..., inner, None, :]
    return total


def solve_entrywise(system: Array, source: Array) -> Array:
    """system⁻¹ · source for many matrices whose two matrix axes come first.

    A number, or a matrix [[a, b], [c, d]], is inverted over whole arrays, which is many times faster than a call for
    each.
    """
    if len(system) == 1:
        return source / system
    if len(system) == 2:
        (a, b), (c, d) = system
        scale = 1 / (a * d - b * c)
        first_row = (d * scale) * source[0] - (b * scale) * source[1]
        second_row = (a * scale) * source[1] - (c * scale) * source[0]
        return np.array([first_row, second_row])
    systems = np.moveaxis(system, (0, 1), (-2, -1))
    sources = np.moveaxis(source, (0, 1), (-2, -1))
    return np.moveaxis(np.linalg.solve(systems, sources), (-2, -1), (0, 1))
