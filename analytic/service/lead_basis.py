"""A finite basis for the distributions of a lead, which is the time for which the major road is known to be clear.

A distribution is written as a weighted sum of *basis distributions*, each of total mass 1:

- a point mass, at each of a few *atoms*;
- on each *panel* of the range, the densities ℓ_i / w_i. Here ℓ_i is Lagrange's polynomial for one of the panel's Gauss
  nodes, and w_i is that node's weight.

A point mass at any other lead y gets the weights ℓ_i(y). That is its orthogonal projection on the polynomials, so the
method is Galerkin's. Some of the weights are negative.
"""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...common.arrays import Array
from ...model.continuous import gauss
from ..numerics.series import delayed
from .first_attempt import AttemptTransform
from .gaps import split
from .major import MarkovianArrivals, watch

# Leads that differ by less than this, in seconds, are the same.
SAME_LEAD = 1e-9

# A cell's Gauss rule, on the range from 0 to 1. Before its nodes comes the cell's start, for an atom there.
_CELL_NODES, _CELL_WEIGHTS = legendre.leggauss(4)
_CELL_NODES = np.append(0.0, (1 + _CELL_NODES) / 2)
_CELL_WEIGHTS = np.append(0.0, _CELL_WEIGHTS / 2)
# The most radians by which a transform may turn over ten cells, and the most events of the road in a gap's last cell.
_TURN_PER_TEN_CELLS = 7
_EVENTS_PER_CELL = 1.0


@cache
def _gauss_rule(nodes: int) -> tuple[Array, Array]:
    """Gauss's weights from −1 to 1, and the matrix that turns Legendre's polynomials into Lagrange's for the nodes."""
    places, weights = legendre.leggauss(nodes)
    return weights, np.linalg.inv(legendre.legvander(places, nodes - 1))


class LeadBasis:
    """The basis with these `atoms`, of which 0 is the first, and with so many `nodes` on the panels between `edges`."""

    def __init__(self, atoms: Array, edges: Array, nodes: Array) -> None:
        self.atoms = atoms
        self.edges = edges
        self.nodes = nodes
        self.size = len(atoms) + int(nodes.sum())
        self._blocks = [slice(*ends) for ends in pairwise(np.cumsum([0, len(atoms), *nodes]))]
        # The w_i. An atom has no width.
        self.widths = np.zeros(self.size)
        # For each panel, what turns the values of Legendre's polynomials at a point into the weights of that point.
        self._to_weights = np.zeros((len(nodes), nodes.max(), self.size))
        for panel, (block, count) in enumerate(zip(self._blocks[1:], nodes, strict=True)):
            weights, to_lagrange = _gauss_rule(count)
            self.widths[block] = weights * (edges[panel + 1] - edges[panel]) / 2
            self._to_weights[panel, :count, block] = to_lagrange

    def weights(self, leads: Array) -> Array:
        """The weights of a point mass at each lead: shape (leads, size). One past the last edge counts as on it."""
        at_atom = self._at_atom(leads)
        is_atom = at_atom.any(axis=1, keepdims=True)
        return np.where(is_atom, at_atom, self._lagrange(leads.clip(0, self.edges[-1])))

    def masses(self, leads: Array, widths: Array) -> Array:
        """The mass of each basis distribution at each node of a quadrature: shape (leads, size).

        A node of width 0 stands for the atom that it lies on, if there is one.
        """
        is_inside = leads <= self.edges[-1]
        inverse_widths = np.divide(1, self.widths, out=np.zeros(self.size), where=self.widths > 0)
        masses = self._lagrange(leads.clip(0, self.edges[-1])) * (is_inside * widths)[:, None] * inverse_widths
        masses[:, : len(self.atoms)] = (leads[:, None] == self.atoms) & (widths == 0)[:, None]
        return masses

    def _at_atom(self, leads: Array) -> Array:
        at_atom = np.zeros((len(leads), self.size))
        at_atom[:, : len(self.atoms)] = abs(leads[:, None] - self.atoms) < SAME_LEAD / 2
        return at_atom

    def _lagrange(self, leads: Array) -> Array:
        panels = np.searchsorted(self.edges[1:-1], leads, side="right")
        along = (leads - self.edges[panels]) / np.diff(self.edges)[panels]
        values = legendre.legvander(2 * along - 1, self.nodes.max() - 1)
        result = np.empty((len(leads), self.size))
        for panel in np.unique(panels):
            inside = panels == panel
            result[inside] = values[inside] @ self._to_weights[panel]
        return result

    def cells(self, cuts: Array, *, frequency: float, fastest_rate: float) -> "LeadQuadrature":
        """A quadrature in which no cell spans one of the `cuts`, and that can follow e^{−sd} up to this |s|."""
        even, _ = gauss(split(self.edges, _TURN_PER_TEN_CELLS / frequency))
        edges = np.unique(np.concatenate([cuts[cuts > 0], self.edges, self.atoms, even.ravel()]))
        # What fast phases do just before a cut is followed by cells that halve toward it.
        longest = np.diff(edges[edges <= self.edges[-1]]).max()
        halvings = math.log2(max(fastest_rate * longest / _EVENTS_PER_CELL, 1))
        before_cuts = np.subtract.outer(cuts, longest / 2 ** np.arange(1, halvings + 1)).ravel()
        edges = np.union1d(edges, before_cuts[(before_cuts > 0) & (before_cuts < self.edges[-1])])
        edges = np.append(edges, edges[-1] + 1)  # the last edge may be an atom, and then starts a cell

        lengths = np.diff(edges)[:, None]
        leads = edges[:-1, None] + lengths * _CELL_NODES
        masses = self.masses(leads.ravel(), (lengths * _CELL_WEIGHTS).ravel())
        masses = (masses / masses.sum(axis=0)).reshape(*leads.shape, self.size)
        blocks = [(block, np.flatnonzero(masses[:, :, block].any(axis=(1, 2)))) for block in self._blocks]
        return LeadQuadrature(edges, leads, masses, blocks)


class LeadQuadrature(NamedTuple):
    """A quadrature over the lead d for all the basis distributions. Each result is for the part with d under a cut."""

    edges: Array
    # The nodes, of shape (cells, 5), and each basis distribution's mass there, of shape (cells, 5, size).
    leads: Array
    masses: Array
    # The places in the basis of the atoms, and then of each panel, each with the cells in which it has mass.
    blocks: list[tuple[slice, Array]]

    def first_attempt(self, traffic: MarkovianArrivals, cuts: Array) -> AttemptTransform:
        """How watching the road until each cut ends. Its rows are for each basis distribution, with each phase."""
        cells, nodes, size = self.masses.shape
        phases = traffic.phases
        ends = self.edges[1:]
        seen = watch(traffic, (ends[:, None] - self.leads).ravel())
        failure = delayed(seen.failure, self.leads.ravel())

        # First, for the leads that end within a cell, up to that cell's end.
        by_basis = self.masses.swapaxes(1, 2)
        clear = (by_basis @ seen.clear.reshape(cells, nodes, -1)).reshape(cells, size * phases, phases)
        stopped = (by_basis @ failure.reshape(cells, nodes, -1)).reshape(cells, size, -1, phases, phases)
        stopped = stopped.swapaxes(1, 2).reshape(cells, -1, size * phases, phases)
        # Then add those for whom the road was still clear as the cell began. Its first node is its start.
        clear_of_cell = seen.clear[::nodes]
        for cell in range(1, cells):
            clear[cell] += clear[cell - 1].dot(clear_of_cell[cell])
        stopped[1:] += clear[:-1, None] @ failure[nodes::nodes]
        last_cells = np.searchsorted(ends, cuts)
        return AttemptTransform(stopped.cumsum(axis=0)[last_cells], clear[last_cells])

    def transform(self, s: Array, cuts: Array) -> Array:
        """E[e^{−sd}; d < cut] for each basis distribution: shape (points, size, cuts)."""
        result = np.empty((len(s), self.masses.shape[2], len(cuts)), s.dtype)
        for block, own in self.blocks:
            by_cell = np.zeros((len(own) + 1, block.stop - block.start, len(s)), s.dtype)
            by_cell[1:] = self.masses[own, :, block].swapaxes(1, 2) @ np.exp(self.leads[own, :, None] * -s)
            result[:, block] = by_cell.T.cumsum(axis=2).take(np.searchsorted(self.edges[own], cuts), axis=2)
        return result
