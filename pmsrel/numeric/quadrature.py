"""Integrals of non-negative functions, to a relative tolerance and at any time scale."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmsrel.errors import LimitError

Array = NDArray[np.float64]
Integrand = Callable[[Array], Array]

_COARSEST, _FINEST = 8, 64
_NODES = np.sin(np.linspace(0, np.pi / 2, _FINEST + 1)) ** 2  # Chebyshev points on [0, 1]
_PIECE = np.dtype([("panel", int), ("left", float), ("right", float), ("degree", int), ("values", float, _FINEST + 1)])
_GROWTH = 8.0


def integrate(f: Integrand, edges: Array | Sequence[float], rtol: float = 1e-12, atol: float = 0.0) -> Array:
    """The integral of f over each panel between ascending edges, to `rtol` of the sum up to that panel.

    A piece of a panel is sampled at 9, 17, 33 or 65 nested Chebyshev points, its ends among them, so no step
    can hide. It takes the next degree while its Chebyshev coefficients fall fast, and is halved otherwise.
    Each round calls f once. Clenshaw and Curtis (1960); the choice between degree and bisection is after
    Gonnet (2010), Increasing the Reliability of Adaptive Quadrature Using Explicit Interpolants.
    """
    edges = np.asarray(edges, dtype=float)
    totals = np.zeros_like(edges[1:])
    panels = np.flatnonzero(np.diff(edges))
    if not len(panels):
        return totals
    at_edges = _sample(f, edges)
    pieces = _pieces(panels, edges[panels], edges[panels + 1], at_edges[panels], at_edges[panels + 1])
    while len(pieces):
        if len(pieces) > 2000 + 8 * len(panels):
            raise LimitError(
                f"an integral does not converge near t = {np.median(pieces['left']):.6g}",
                suggestion="check that every reliability is a smooth function of time there",
            )
        _fill(f, pieces)
        area, error, smooth = _estimates(pieces)
        # A lower bound of the sums, so that no piece is accepted on the strength of a wild first guess.
        least = np.cumsum(totals + np.bincount(pieces["panel"], np.maximum(area - error, 0), len(totals)))
        done = error <= np.maximum(rtol * least[pieces["panel"]], max(atol, 1e-315))
        done |= pieces["right"] - pieces["left"] <= 2 * np.spacing(abs(pieces["right"]))
        totals += np.bincount(pieces["panel"][done], area[done], len(totals))
        raised = pieces[~done & smooth]
        raised["degree"] *= 2
        pieces = np.concatenate([raised, *_halves(pieces[~done & ~smooth])])
    return totals


def integrate_to_infinity(f: Integrand, start: float, scale: float) -> float:
    """The integral from `start` on of an f that decays in the end; `scale` is a rough guess of when.

    Single points in geometric progression find where u f(start + u), the mass per unit of log u, matters.
    They become the edges of panels.
    """

    def shifted(u: Array) -> Array:
        return f(start + u)

    u, values = _survey(shifted, scale)
    peak = float((u * values).max())
    if peak == 0:
        return 0.0
    matters = u * values > 1e-17 * peak
    last = np.flatnonzero(matters)[-1] + 1
    # One panel does for the stretch in which f has hardly moved.
    moved = matters & (abs(values - values[0]) > 0.1 * values[0])
    first = min([last, *np.flatnonzero(moved)])
    return float(integrate(shifted, np.append(0.0, u[first : last + 1]), atol=1e-13 * peak).sum())


def _survey(f: Integrand, scale: float) -> tuple[Array, Array]:
    """Points in geometric progression and f at them, reaching past all of its mass on both sides."""

    def probe(u: Array) -> Array:
        # Far beyond the mass, t^n R(t) can be inf × 0. Within it, `integrate` will object.
        return np.nan_to_num(np.broadcast_to(f(u), u.shape), nan=0.0, posinf=0.0)

    u = scale * _GROWTH ** np.arange(-20.0, 2.0)
    values = probe(u)
    while True:
        mass = u * values
        searching = not mass.any() and u[-1] < 1e30 * scale
        # The bar on the right is very low, since a faint plateau may last long enough to dominate.
        later = searching or mass[-1] > 1e-100 * mass.max()
        earlier = (searching or mass[0] > 1e-15 * mass.max()) and u[0] > 1e-290
        if later and u[-1] > 1e300:
            if mass[-1] > 1e-17 * mass.max():
                raise LimitError(
                    "an integral over all time does not converge",
                    suggestion="check that the reliability falls to 0 as time grows",
                )
            later = False
        if not (earlier or later):
            return u, values
        below = u[:4] / _GROWTH**4 if earlier else u[:0]
        above = u[-2:] * _GROWTH**2 if later else u[:0]
        before, after = np.split(probe(np.append(below, above)), [len(below)])
        u, values = np.concatenate([below, u, above]), np.concatenate([before, values, after])


def _sample(f: Integrand, points: Array) -> Array:
    values = np.broadcast_to(f(points), points.shape)
    if not np.isfinite(values).all():
        raise LimitError(
            f"a function to be integrated is not finite at t = {points[~np.isfinite(values)][0]:.6g}",
            suggestion="ask for a lower moment, or check the model's values at that time",
        )
    return values


def _pieces(panel: NDArray[np.intp], left: Array, right: Array, first: Array, last: Array) -> NDArray[Any]:
    """New pieces, of which only the values at the ends are known."""
    pieces = np.empty(len(panel), _PIECE)
    pieces["panel"], pieces["left"], pieces["right"], pieces["degree"] = panel, left, right, _COARSEST
    pieces["values"] = np.nan
    pieces["values"][:, 0], pieces["values"][:, -1] = first, last
    return pieces


def _halves(pieces: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    panel, left, right = pieces["panel"], pieces["left"], pieces["right"]
    middle = left + (right - left) / 2
    first, central, last = pieces["values"][:, :: _FINEST // 2].T
    return _pieces(panel, left, middle, first, central), _pieces(panel, middle, right, central, last)


def _fill(f: Integrand, pieces: NDArray[Any]) -> None:
    """Samples f wherever a piece's degree calls for a value that it lacks."""
    wanted = np.arange(_FINEST + 1) * pieces["degree"][:, None] % _FINEST == 0
    row, node = np.nonzero(wanted & np.isnan(pieces["values"]))
    left, right = pieces["left"][row], pieces["right"][row]
    pieces["values"][row, node] = _sample(f, left + (right - left) * _NODES[node])


def _estimates(pieces: NDArray[Any]) -> tuple[Array, Array, NDArray[np.bool_]]:
    """Each piece's integral, its error, and whether a higher degree is likely to serve."""
    mean, error, smooth = np.empty(len(pieces)), np.empty(len(pieces)), np.zeros(len(pieces), bool)
    for degree in np.unique(pieces["degree"]).tolist():
        rows = pieces["degree"] == degree
        values = pieces["values"][rows, :: _FINEST // degree]
        weights, highest = chebyshev_rule(degree)
        mean[rows], error[rows] = values @ weights, abs(values @ highest).max(axis=1)
        if degree < _FINEST:
            smooth[rows] = error[rows] < np.ptp(values, axis=1) * 10 ** (-degree / 4)
    width = pieces["right"] - pieces["left"]
    return width * mean, width * error, smooth


@cache
def chebyshev_rule(degree: int) -> tuple[Array, Array]:
    """What turns values into their interpolant's mean, and into its three highest Chebyshev coefficients."""
    k = np.arange(degree + 1)
    halved = np.where(k % degree, 1.0, 0.5)
    coefficients = np.cos(np.pi / degree * (np.outer(k, k) % (2 * degree))) * np.outer(halved, halved)
    coefficients *= 2 / degree
    return coefficients[:, ::2] @ (1 / (1 - k[::2] ** 2)), coefficients[:, -3:]
