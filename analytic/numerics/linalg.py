"""Matrix routines that keep their digits on nearly reducible chains, and matrix power series.

A power series M(u) = M₀ + M₁u + ... cut after u³ is held as the block Toeplitz matrix whose first block
row is M₀, M₁, M₂, M₃. Multiplying such matrices multiplies the series, so one line of code serves a
transform and its moments alike. The variable is u = −s, which makes every coefficient non-negative.
"""

import math

import numpy as np

from ...common.arrays import Array

# The variance of the wait needs the third moment of the service time.
TERMS = 4

EPSILON = float(np.finfo(float).eps)

_LAG = np.arange(TERMS) - np.arange(TERMS)[:, None]


def toeplitz(coefficients: Array) -> Array:
    """The matrix form of a series with coefficients of shape (..., terms, rows, columns)."""
    *stack, terms, rows, columns = coefficients.shape
    lag = _LAG[:terms, :terms]
    blocks = np.where((lag >= 0)[:, :, None, None], coefficients[..., lag, :, :], 0.0)
    return blocks.swapaxes(-3, -2).reshape(*stack, terms * rows, terms * columns)


def inverse_with_exits(moves: Array, exits: Array) -> Array:
    """The inverse of diag(row sums of `moves` + `exits`) − `moves`, for stacks of matrices.

    This is (I − M)⁻¹ for a substochastic M that loses `exits` from each row. As in the algorithm of
    Grassmann, Taksar and Heyman, each pivot is a sum of what leaves its row, so nothing is subtracted.
    """
    n = moves.shape[-1]
    work = np.empty((*moves.shape[:-1], 2 * n + 1))
    work[..., :n], work[..., n], work[..., n + 1 :] = moves, exits, np.eye(n)
    for k in range(n):
        row = work[..., k, k + 1 :]
        row = row / row[..., : n - k].sum(-1, keepdims=True)
        work[..., k + 1 :] += work[..., k, None] * row[..., None, :]
        work[..., k, k + 1 :] = row
    return work[..., n + 1 :]


def stationary(moves: Array) -> Array:
    """The stationary row of a chain or generator, from its off-diagonal entries alone."""
    work, n = np.array(moves, dtype=float), len(moves)
    last = n - 1
    for k in range(n - 1):
        leaving = work[k, k + 1 :].sum()
        if leaving < 1e-280:  # the later phases are never reached, to working precision
            last = k
            break
        work[k + 1 :, k] /= leaving
        work[k + 1 :, k + 1 :] += work[k + 1 :, k, None] * work[k, k + 1 :]
    weights = np.zeros(n)
    weights[last] = 1.0
    for k in range(last - 1, -1, -1):
        weights[k] = weights[k + 1 :] @ work[k + 1 :, k]
        weights /= weights.sum()
    return weights


def generator(moves: Array) -> Array:
    """The matrix with these off-diagonal entries and zero row sums: P − I, with no cancellation."""
    result = moves.copy()
    diagonal = result.reshape(-1)[:: len(moves) + 1]
    diagonal[:] = 0.0
    diagonal -= result.sum(1)
    return result


def polynomial(weights: Array, matrix: Array) -> Array:
    """Σ weights[k] matrixᵏ for a stack of matrices, in 2√k products (Paterson and Stockmeyer)."""
    step = len(weights) if len(weights) <= 8 else math.isqrt(len(weights))
    powers = np.empty((step, *matrix.shape), matrix.dtype)
    powers[0] = np.eye(matrix.shape[-1])
    powers[1:2] = matrix
    for k in range(2, step):
        np.matmul(powers[k - 1], matrix, out=powers[k])
    flat = powers.reshape(step, -1)
    parts = [weights[start : start + step] for start in range(0, len(weights), step)]
    total = (parts[-1] @ flat[: len(parts[-1])]).reshape(matrix.shape)
    if len(parts) > 1:
        stride = powers[-1] @ matrix
        for part in reversed(parts[:-1]):
            total = total @ stride + (part @ flat).reshape(matrix.shape)
    return total


def orbit(start: Array, matrix: Array, count: int) -> Array:
    """start, start·matrix, start·matrix², ...: `count` of them, by doubling."""
    rows = len(start)
    result = np.empty((count * rows, len(matrix)))
    result[:rows] = start
    while rows < len(result):
        more = min(rows, len(result) - rows)
        np.dot(result[:more], matrix, out=result[rows : rows + more])
        rows, matrix = rows + more, matrix.dot(matrix)
    return result.reshape(count, *start.shape)


def solve_rows(rows: Array, matrix: Array) -> Array:
    """rows · matrix⁻¹ for stacks of row vectors and of matrices."""
    return np.linalg.solve(matrix.swapaxes(-1, -2), rows[..., None])[..., 0]


def times(rows: Array, matrix: Array) -> Array:
    """rows · matrix for stacks of row vectors and of matrices."""
    return np.einsum("...i,...ij->...j", rows, matrix)


def solve_entrywise(system: Array, source: Array) -> Array:
    """system⁻¹ · source for many matrices whose two matrix axes come first.

    One or two phases are solved by hand over whole arrays, which is many times faster than a call for each.
    """
    if len(system) == 1:
        return source / system
    if len(system) == 2:
        (a, b), (c, d) = system
        scale = 1 / (a * d - b * c)
        return np.array(
            [(d * scale) * source[0] - (b * scale) * source[1], (a * scale) * source[1] - (c * scale) * source[0]]
        )
    solution = np.linalg.solve(*(np.moveaxis(stack, (0, 1), (-2, -1)) for stack in (system, source)))
    return np.moveaxis(solution, (-2, -1), (0, 1))
