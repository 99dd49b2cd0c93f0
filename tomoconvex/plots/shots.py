"""The probability of success, such as certifying GME, against the number of shots."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from math import isfinite
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..operators.hermitian import Array
from ..studies.shot_search import ShotsNeeded
from . import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLES = [
    (canvas.BLUE, "o"),
    (canvas.RED, "s"),
    (canvas.GREEN, "^"),
    (canvas.PURPLE, "D"),
    (canvas.ORANGE, "v"),
]
#: Runs whose shots are within this factor share one point.
_POOLED_FACTOR = 1.1


def success_probability(
    results: ShotsNeeded | Iterable[ShotsNeeded] | Mapping[str, ShotsNeeded],
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """The fraction of simulated runs that certify, against the total shots.

    Points are the runs, pooled where their shots are close, with an area in proportion to their
    number. The bar is the estimate with its sampling error. The curve is a probit through the
    estimate with its width fitted to the runs: a guide to the eye.

    Args:
        results: From `studies.shots_for_gme` or `studies.shots_needed`: one, a list, or a dict
            whose keys become the labels.
        ax: Where to draw; a new figure by default.
    """
    canvas.check_axes(ax)
    from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

    labelled, shared = _labelled(results)
    ax = canvas.axes_or_new(ax, canvas.COLUMN, 2.8 + 0.18 * len(labelled))
    tried = [attempt.shots for _, result in labelled for attempt in result.tried]
    grid = np.geomspace(min(tried) / 1.3, max(tried) * 1.3, 400)
    for (label, result), (colour, marker) in zip(labelled, cycle(_STYLES)):
        shots, successes, runs = _pooled(result)
        style = {"facecolor": (colour, 0.4), "edgecolor": colour, "linewidth": 0.6, "zorder": 3}
        ax.scatter(
            shots, successes / runs, 6 * runs / max(1, runs.max() / 12), marker=marker, **style
        )  # type: ignore[arg-type]
        curve = (grid, _curve(result, grid)) if isfinite(result.shots) else ([], [])
        ax.plot(*curve, color=colour, linewidth=1.1)
        ax.plot([], [], color=colour, marker=marker, ms=4, lw=1.1, label=canvas.literal(label))
        if isfinite(result.shots):
            error = [[result.shots - result.low], [min(result.high, grid[-1]) - result.shots]]
            ax.errorbar(
                result.shots, result.probability, xerr=np.clip(error, 0, None), color=canvas.INK,
                linewidth=1, capsize=2.5, zorder=4,
            )  # fmt: skip
    for probability in {result.probability for _, result in labelled}:
        ax.axhline(probability, color=canvas.GREY, linewidth=0.5, linestyle="--", zorder=0)
    ax.set(xscale="log", xlim=(grid[0], grid[-1]), ylim=(-0.06, 1.06), xlabel="total shots")
    decades = np.log10(grid[-1] / grid[0])
    steps = (1, 1.5, 2, 3, 5, 7) if decades < 1 else (1, 2, 5) if decades < 2.2 else (1,)
    ax.xaxis.set_major_locator(LogLocator(subs=steps))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.xaxis.set_minor_formatter(NullFormatter())
    goals = {result.goal for _, result in labelled}
    goal = goals.pop() if len(goals) == 1 else "succeed"
    ax.set_ylabel(f"probability to {canvas.literal(goal)}", usetex=False)
    canvas.legend_above(ax, 1, title=fill(canvas.literal(shared, 120), 40) or None)
    return ax


def _labelled(results: Any) -> tuple[list[tuple[str, ShotsNeeded]], str]:
    """Each result with its label, and a title for what their methods have in common."""
    is_named = isinstance(results, Mapping)
    listed = list(results.values() if is_named else results) if np.iterable(results) else [results]
    if not listed or not all(isinstance(item, ShotsNeeded) and item.tried for item in listed):
        raise InputError(
            "expected simulated runs, as from studies.shots_for_gme, or a list or a dict of them"
        )
    if is_named:
        return list(results.items()), ""
    methods = [result.method.split(", ") for result in listed]
    shared = [words for words in methods[0] if all(words in method for method in methods)]
    own = [", ".join(words for words in method if words not in shared) for method in methods]
    labels = [label or "simulated runs" for label in own]
    return list(zip(labels, listed, strict=True)), ", ".join(shared)


def _pooled(result: ShotsNeeded) -> tuple[Array, Array, Array]:
    """The mean shots, the successes and the runs of each group of neighbouring attempts."""
    shots, successes, runs = np.array(sorted(result.tried), dtype=float).T
    starts = [0]
    for index, number in enumerate(shots):
        if number > _POOLED_FACTOR * shots[starts[-1]]:
            starts.append(index)
    weighted, successes, runs = np.add.reduceat([shots * runs, successes, runs], starts, axis=1)
    return weighted / runs, successes, runs


def _curve(result: ShotsNeeded, grid: Array) -> Array:
    from scipy.special import ndtr, ndtri

    from ..studies.crossing import fit_verdicts

    shots = np.repeat([a.shots for a in result.tried], [a.runs for a in result.tried])
    verdicts = np.concatenate([np.arange(a.runs) < a.successes for a in result.tried])
    width = fit_verdicts(shots, verdicts, result.probability).width
    return ndtr(np.log(grid / result.shots) / width + ndtri(result.probability))
