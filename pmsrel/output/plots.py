"""Curves, drawn the same way everywhere, and figures written to files."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pmsrel.errors import ModelError
from pmsrel.files.writing import write_whole
from pmsrel.measures.catalogue import OF_FAILURE, measure_named

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg", ".pdf")
# Okabe and Ito's colours, without the yellow that is lost on white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":", (0, (6, 2)), (0, (4, 1, 1, 1, 1, 1)), (0, (1, 3)))
_MARKERS = "os^Dv<>"
_FEW_POINTS = 20
_ACRONYMS = ("mttf", "mtbf", "mttr")


@dataclass(frozen=True)
class Axis:
    """How one direction of a panel is labelled and scaled."""

    label: str
    log: bool = False


@dataclass(frozen=True)
class Line:
    """One labelled curve."""

    label: str
    x: ArrayLike
    y: ArrayLike


@dataclass(frozen=True)
class Panel:
    """Curves on one pair of axes."""

    x: Axis
    y: Axis
    lines: Sequence[Line]
    title: str = ""
    marks: Sequence[tuple[float, float, str]] = ()


def measure_axis(name: str) -> Axis:
    measure = measure_named(name)
    words = measure.name.upper() if measure.name in _ACRONYMS else measure.name.replace("_", " ").capitalize()
    unit = "per h" if measure.unit == "/h" else measure.unit
    return Axis(f"{words} ({unit})" if unit else words, measure.name in OF_FAILURE)


def figure(panels: Sequence[Panel]) -> Figure:
    """Up to three panels side by side; more in a grid."""
    from matplotlib.figure import Figure

    columns = max(1, 2 if len(panels) == 4 else min(len(panels), 3))
    rows = max(1, math.ceil(len(panels) / columns))
    width = 6.8 if columns == 1 else 5.2
    result = Figure(figsize=(width * columns, 4.2 * rows), layout="constrained")
    for place, panel in enumerate(panels, 1):
        _plot(result.add_subplot(rows, columns, place), panel)
    return result


def check_suffix(path: Path | str, known: Sequence[str] = SUFFIXES) -> str:
    """The path's suffix in lower case, if a picture can be written with it."""
    if (suffix := Path(path).suffix.lower()) not in known:
        raise ModelError(
            f"cannot tell a picture's format from the name `{path}`", None, f"end it in {', '.join(known)}"
        )
    return suffix


def save(figure: Figure, path: Path | str) -> None:
    write_whole(path, render(figure, check_suffix(path)))


def render(figure: Figure, suffix: str) -> bytes:
    """The same bytes each time. In SVG text stays text, so the viewer's fonts supply any script."""
    from matplotlib import rc_context

    metadata = {".svg": dict.fromkeys(("Date", "Creator", "Format", "Type")), ".pdf": {"CreationDate": None}}
    data = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "pmsrel", "pdf.fonttype": 42}), any_script():
        figure.savefig(data, format=suffix[1:], dpi=150, metadata=metadata.get(suffix))
    return data.getvalue()


@contextmanager
def any_script() -> Iterator[None]:
    """A letter that the font lacks is drawn as a box, which needs no warning beside it."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def printable(text: str) -> str:
    """Without control characters, which XML cannot hold."""
    return "".join(char if char.isprintable() or char == "\n" else " " for char in text)


def _plot(axes: Axes, panel: Panel) -> None:
    xs = [_shown(line.x, panel.x) for line in panel.lines]
    ys = [_shown(line.y, panel.y) for line in panel.lines]
    handles = [axes.plot(x, y, **_look(i, len(xs), x, y))[0] for i, (x, y) in enumerate(zip(xs, ys, strict=True))]
    if any((np.isfinite(x) & np.isfinite(y)).any() for x, y in zip(xs, ys, strict=True)):
        _scale(axes, panel, np.concatenate(xs))
    else:
        reason = "no finite value above 0" if panel.x.log or panel.y.log else "no finite value"
        axes.text(0.5, 0.5, reason, ha="center", color="0.4", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
    for x, y, text in panel.marks:
        if np.isfinite([_shown(x, panel.x), _shown(y, panel.y)]).all():
            axes.plot(x, y, "o", color="black", markerfacecolor="white", zorder=3)
            axes.annotate(printable(text), (x, y), (6, 6), textcoords="offset points", fontsize=9, parse_math=False)
    axes.set_xlabel(printable(panel.x.label), parse_math=False)
    axes.set_ylabel(printable(panel.y.label), parse_math=False)
    axes.set_title(printable(panel.title), parse_math=False, fontsize=11)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    if named := [i for i, line in enumerate(panel.lines) if line.label]:
        kept = [named[i] for i in np.linspace(0, len(named) - 1, min(len(named), len(_COLOURS))).round().astype(int)]
        legend = axes.legend(
            [handles[i] for i in kept],
            [""] * len(kept),  # set below, since a legend drops labels that start with an underscore
            title=f"{len(kept)} of {len(named)} lines" if len(kept) < len(named) else None,
            loc="best",
            fontsize=9,
            handlelength=3,
        )
        for entry, i in zip(legend.get_texts(), kept, strict=True):
            entry.set(text=printable(panel.lines[i].label), parse_math=False)


def _shown(values: ArrayLike, axis: Axis) -> NDArray[np.float64]:
    """What the axis has no place for becomes a gap in the line."""
    array = np.atleast_1d(np.asarray(values, dtype=float))
    return np.where(np.isfinite(array) & (array > (0 if axis.log else -np.inf)), array, np.nan)


def _look(index: int, count: int, x: NDArray[np.float64], y: NDArray[np.float64]) -> dict[str, Any]:
    from matplotlib import colormaps

    few = (np.isfinite(x) & np.isfinite(y)).sum() <= _FEW_POINTS
    look = {"marker": _MARKERS[index % len(_MARKERS)] if few else "", "markersize": 4.5, "linewidth": 1.7}
    if count <= len(_COLOURS):
        return look | {"color": _COLOURS[index], "linestyle": _DASHES[index]}
    return look | {"color": colormaps["viridis"](0.9 * index / (count - 1)), "linewidth": 1.2, "markersize": 3}


def _scale(axes: Axes, panel: Panel, xs: NDArray[np.float64]) -> None:
    from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator

    axes.ticklabel_format(useOffset=False, scilimits=(-4, 6))
    if panel.x.log:
        axes.set_xscale("log")
    if panel.y.log:
        axes.set_yscale("log")
    points = np.unique(xs[np.isfinite(xs)])
    whole = not (points % 1).any()
    if not panel.x.log:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=whole, steps=[1, 2, 5, 10], min_n_ticks=1))
    elif (listed := whole and len(points) <= 10 and points[-1] < 1e5) or points[-1] / 200 < points[0]:
        # Over a short range Matplotlib labels the minor ticks, and they collide.
        axes.xaxis.set_major_locator(FixedLocator(points.tolist()) if listed else LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xticks([], minor=True)
