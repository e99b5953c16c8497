"""The linear matrix equation X − Σ_l L_l X R_l = C, for n × n matrices.

It is n² equations, so elimination takes n⁶ steps. That is quickest for a few rows. For more, GMRES needs only the
left side for a dozen X or so, and each of those takes n³ steps a term.
"""

import numpy as np

from ...common.arrays import Array
from .sequences import sums_from

_MOST_ROWS_FOR_ELIMINATION = 14
_RESIDUAL = 1e-6
_NEGLIGIBLE = 1e-8
# GMRES keeps so many directions, and starts afresh so many times.
_DIRECTIONS = 200
_RESTARTS = 3


def solve_sylvester(lefts: Array, rights: Array, constant: Array, *, row_sizes: Array) -> Array:
    """X to about six digits, from the stacks of the L_l and the R_l. I − Σ L_l should resemble the whole left side.

    Each row's error is measured against its entry in the column `row_sizes`.
    """
    if len(constant) > _MOST_ROWS_FOR_ELIMINATION:
        scaled = _by_gmres(lefts * (row_sizes.T / row_sizes), rights, constant / row_sizes)
        if scaled is not None:
            return row_sizes * scaled
    return _by_elimination(lefts, rights, constant)


def _by_elimination(lefts: Array, rights: Array, constant: Array) -> Array:
    n = len(constant)
    # Entry (i, j) of Σ L_l X R_l takes X[a, b] times products[i, a, b, j].
    products = (lefts.reshape(-1, n * n).T @ rights.reshape(-1, n * n)).reshape(n, n, n, n)
    system = -products.transpose(0, 3, 1, 2).reshape(n * n, n * n)
    system.flat[:: n * n + 1] += 1  # the diagonal
    return np.linalg.solve(system, constant.ravel()).reshape(n, n)


def _by_gmres(lefts: Array, rights: Array, constant: Array) -> Array | None:
    """The solution X by GMRES, or None if that does not converge."""
    # This import is slow, and most scenarios do without it.
    from scipy.sparse.linalg import LinearOperator, gmres

    n = len(constant)
    rough_inverse = np.linalg.inv(np.eye(n) - lefts.sum(axis=0))
    # Later terms often die out long before the last.
    sizes = abs(lefts).sum(axis=2).max(axis=1) * abs(rights).sum(axis=2).max(axis=1)
    terms = max(np.count_nonzero(sums_from(sizes) > _NEGLIGIBLE), 1)
    lefts = lefts[:terms]
    rights = rights[:terms]
    lefts_in_a_row = np.hstack(list(lefts))

    def left_side(flat: Array) -> Array:
        unknown = rough_inverse @ flat.reshape(n, n)
        return (unknown - lefts_in_a_row @ (unknown @ rights).reshape(-1, n)).ravel()

    system = LinearOperator((n * n, n * n), left_side, dtype=float)  # pyright: ignore[reportCallIssue]
    solution, has_failed = gmres(system, constant.ravel(), rtol=_RESIDUAL, restart=_DIRECTIONS, maxiter=_RESTARTS)
    return None if has_failed else rough_inverse @ solution.reshape(n, n)
