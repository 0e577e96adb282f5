"""Integrals of non-negative functions, to a relative tolerance and at any time scale."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmsrel.errors import LimitError
from pmsrel.numeric.runtime.points import FOREVER
from pmsrel.numeric.wide.number import Wide, exp

Array = NDArray[np.float64]
Integrand = Callable[[Array], Array]
OfPanels = Callable[[Array, NDArray[np.intp]], Array]  # of points, and the flat number of the panel that each is in

_COARSEST, _FINEST = 8, 64
_NODES = np.sin(np.linspace(0, np.pi / 2, _FINEST + 1)) ** 2  # Chebyshev points on [0, 1]
_PIECE = np.dtype([("panel", int), ("left", float), ("right", float), ("degree", int), ("values", float, _FINEST + 1)])
_GROWTH = 8.0
_STEEPEST = 60.0  # the most that the logarithm of a weight may rise between two points beside the peak
LATEST = FOREVER / 2  # the last time that is surely not taken for the long run


def integrate(f: Integrand, edges: Array | Sequence[float], rtol: float = 1e-12, atol: float = 0.0) -> Array:
    """The integral of f over each panel between ascending edges, to `rtol` of the sum up to that panel.

    A piece of a panel is sampled at 9, 17, 33 or 65 nested Chebyshev points, its ends among them, so no step
    can hide. It takes the next degree while its Chebyshev coefficients fall fast, and is halved otherwise.
    Each round calls f once. Clenshaw and Curtis (1960); the choice between degree and bisection is after
    Gonnet (2010), Increasing the Reliability of Adaptive Quadrature Using Explicit Interpolants.
    """
    edges = np.asarray(edges, dtype=float)
    return integrate_rows(lambda x, _: f(x), edges[None, :-1], edges[None, 1:], np.zeros(1), rtol, atol).ravel()


def integrate_rows(
    f: OfPanels, left: Array, right: Array, before: Array, rtol: float = 1e-12, atol: float = 0.0
) -> Array:
    """As `integrate`, for several rows of panels at once. Each row's sum starts from its value in `before`."""
    totals = np.zeros(left.size)
    panels = np.flatnonzero(right - left)
    unknown = np.full(len(panels), np.nan)
    pieces = _pieces(panels, left.flat[panels], right.flat[panels], unknown, unknown)
    while len(pieces):
        if len(pieces) > 2000 + 8 * len(panels) + 64 * len(left):
            raise LimitError(
                f"an integral does not converge near t = {np.median(pieces['left']):.6g}",
                suggestion="check that every reliability is a smooth function of time there",
            )
        _fill(f, pieces)
        area, error, smooth = _estimates(pieces)
        # A lower bound of the sums, so that no piece is accepted on the strength of a wild first guess.
        sure = totals + np.bincount(pieces["panel"], np.maximum(area - error, 0), len(totals))
        least = (before[:, None] + sure.reshape(left.shape).cumsum(axis=1)).ravel()
        done = error <= np.maximum(rtol * least[pieces["panel"]], max(atol, 1e-315))
        done |= pieces["right"] - pieces["left"] <= 2 * np.spacing(abs(pieces["right"]))
        totals += np.bincount(pieces["panel"][done], area[done], len(totals))
        raised = pieces[~done & smooth]
        raised["degree"] *= 2
        pieces = np.concatenate([raised, *_halves(pieces[~done & ~smooth])])
    return totals.reshape(left.shape)


def integrate_to_infinity(f: Integrand, start: float, scale: float) -> float:
    """The integral from `start` on of an f that decays in the end; `scale` is a rough guess of when."""
    with np.errstate(all="ignore"):
        return float(power_integral(lambda u: np.log(f(start + u)), 1, scale).floats[0])


def power_integral(
    log_f: Integrand, n: float, scale: float, latest: float = LATEST, blur: float = 0.0, jumps: Sequence[float] = ()
) -> Wide:
    """∫ f(u) d(uⁿ) from 0 on, for n ≥ 1. f can be asked up to `latest`, and cannot tell apart u closer than `blur`.

    Single points in geometric progression find where uⁿ f(u), the mass per unit of log u, matters. They become the
    edges of panels. All is measured against the peak of that mass, so nothing overflows. Each of the `jumps` gets a
    sliver of a panel to itself.
    """
    u, logs = survey(log_f, n, scale, latest)
    masses = n * np.log(u) + logs
    peak = masses.argmax()
    if masses[peak] == -np.inf:
        return Wide(0.0)
    matters = masses > masses[peak] + math.log(1e-17)
    last = np.flatnonzero(matters)[-1] + 1
    # One panel does for the stretch in which f has hardly moved.
    first = min([last, *np.flatnonzero(matters & ~(abs(logs - logs[0]) < 0.1))])

    def integrand(x: Array) -> Array:
        return np.asarray(np.exp(log_f(x) - logs[peak] + ((n - 1) * np.log(x / u[peak]) if n > 1 else 0)))

    beside = np.outer(jumps, [1, 1 + 2.0**-48]).ravel()
    edges = np.union1d(np.append(0.0, u[first : last + 1]), beside[beside < u[: last + 1][-1]])
    areas = integrate(integrand, edges, atol=max(1e-13 * u[peak] / n, blur))
    area = exp(logs[peak]) * float(areas.sum())
    return area if n == 1 else area * Wide(u[peak]) ** (n - 1) * n


def survey(log_f: Integrand, n: float, scale: float, latest: float) -> tuple[Array, Array]:
    """Ascending points and log f at them, reaching past all of the mass on both sides."""
    u = logs = np.empty(0)
    more = min(scale, latest) * _GROWTH ** np.arange(-20.0, 2.0)
    while len(more := np.array(sorted({min(max(x, math.ulp(0.0)), latest) for x in more.tolist()} - {*u.tolist()}))):
        # Far beyond the mass, f can be inf × 0. Within it, `integrate` will object.
        found = np.broadcast_to(log_f(more), more.shape)
        order = np.argsort(u := np.append(u, more))
        u, logs = u[order], np.append(logs, np.where(found < np.inf, found, -np.inf))[order]
        masses = n * np.log(u) + logs
        peak = masses.argmax()
        searching = masses[peak] == -np.inf
        earlier = searching or masses[0] > masses[peak] + math.log(1e-15)
        # The bar on the right is very low, since a faint plateau may last long enough to dominate.
        later = u[-1] < 1e30 * scale if searching else masses[-1] > masses[peak] + math.log(1e-100)
        more = np.append(
            u[0] / _GROWTH ** np.arange(1, 1 + 4 * earlier), u[-1] * _GROWTH ** np.arange(1, 1 + 2 * later)
        )
        beside = u[max(peak - 1, 0) : peak + 2]
        if not len(more) and n * np.diff(np.log(beside)).max() > _STEEPEST:
            more = np.sqrt(beside[1:]) * np.sqrt(beside[:-1])
    if masses[-1] > masses[peak] + math.log(1e-13):
        raise LimitError(
            f"an integral over all time does not converge by t = {latest:.0e}: the life is too large for floats",
            suggestion="ask for `eval reliability --at 1000`, or for `mission_time`",
        )
    return u, logs


def _sample(f: OfPanels, points: Array, panels: NDArray[np.intp]) -> Array:
    values = np.broadcast_to(f(points, panels), points.shape)
    if not np.isfinite(values).all():
        raise LimitError(
            f"a function to be integrated is not finite at t = {points[~np.isfinite(values)][0]:.6g}",
            suggestion="ask for a lower moment, or check the model's values at that time",
        )
    return values


def _pieces(panel: NDArray[np.intp], left: Array, right: Array, first: Array, last: Array) -> NDArray[Any]:
    """New pieces, of which no more than the values at the ends are known."""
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


def _fill(f: OfPanels, pieces: NDArray[Any]) -> None:
    """Samples f wherever a piece's degree calls for a value that it lacks."""
    wanted = np.arange(_FINEST + 1) * pieces["degree"][:, None] % _FINEST == 0
    row, node = np.nonzero(wanted & np.isnan(pieces["values"]))
    left, right = pieces["left"][row], pieces["right"][row]
    points = np.where(node == _FINEST, right, left + (right - left) * _NODES[node])
    pieces["values"][row, node] = _sample(f, points, pieces["panel"][row])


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
