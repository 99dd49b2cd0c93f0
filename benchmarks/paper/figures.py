"""The paper's data figures. Open markers and dashes are the paper's radius, filled the sharp."""

from collections.abc import Callable, Iterable, Iterator
from io import BytesIO
from itertools import product
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FormatStrFormatter, NullFormatter
from PIL import Image, PngImagePlugin

from .constants import GAUSSIAN_LEVELS
from .series import column, exponential_fit, select
from .simulations import BOUNDS, KETS, PAIRS, REGIONS, VISIBILITIES
from .store import FORMAT_VERSION, Record

_STYLE = {
    "font.size": 9,
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "axes.titlesize": 10,
    "axes.labelsize": 10,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.9,
}
#: Okabe and Ito's colours, each with a marker of its own for print in grey.
_LOOKS = (("#009E73", "^"), ("#D55E00", "s"), ("#0072B2", "o"))
_KINDS = {"spectral": "$C_R$", "sphere": "$C_A$", "ellipsoid": "$C_B$"}
_PAIR_TITLES = (
    r"(a) $\mathcal{D}_{1/2}(|0{\ldots}0\rangle)$ and $\mathcal{D}_{1/2}(|1{\ldots}1\rangle)$",
    "(b) GHZ and W",
    "(c) GHZ and $I/2^q$",
)


def pictures(results: dict[str, list[Record]]) -> Iterator[tuple[str, bytes]]:
    """Each figure's file name and PNG."""
    drawings: dict[str, Callable[[], Figure]] = {
        "ratios": lambda: _ratios(results["ratios"]),
        "distinguishing": lambda: _distinguishing(results["distinguishing"]),
        "gaussian": lambda: _gaussian(results["gaussian"]),
        "weights": _weights,
        "gme": lambda: _gme(results["gme"]),
    }
    for name, draw in drawings.items():
        with matplotlib.rc_context(_STYLE):
            picture = _png(draw())
        yield f"paper-{name}.png", picture


def _png(figure: Figure) -> bytes:
    """A palette makes the file a third of the size."""
    rendered, packed, stamp = BytesIO(), BytesIO(), PngImagePlugin.PngInfo()
    figure.savefig(rendered, format="png", dpi=200, pil_kwargs={"compress_level": 0})
    stamp.add_text("format", "tomoconvex-paper-figure")
    stamp.add_text("format_version", str(FORMAT_VERSION))
    image = Image.open(rendered).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    image.save(packed, "png", pnginfo=stamp, dpi=(200, 200))
    return packed.getvalue()


def _look(index: int, bound: str) -> dict[str, Any]:
    (colour, marker), sharp = _LOOKS[index], bound == "sharp"
    face, line = (colour, "-") if sharp else ("white", (0, (4, 2)))
    return {"color": colour, "marker": marker, "markerfacecolor": face, "linestyle": line}


def _legend(figure: Figure, names: Iterable[str]) -> None:
    handles = [
        Line2D([], [], label=name, **_look(index, "sharp") | {"linestyle": ""})
        for index, name in enumerate(names)
    ]
    for bound, label in zip(BOUNDS, ("paper’s radius", "sharp radius"), strict=True):
        face = "0.25" if bound == "sharp" else "white"
        grey = {"color": "0.25", "markerfacecolor": face, "marker": "D", "markersize": 3}
        handles.append(Line2D([], [], label=label, **_look(0, bound) | grey))
    figure.legend(
        handles=handles, loc="outside upper center", ncols=5, columnspacing=1, handletextpad=0.4
    )


def _qubit_axis(ax: Axes, records: list[Record]) -> None:
    qubits = np.unique(column(records, "qubits"))
    ax.set(xticks=qubits, xlim=(qubits[0] - 0.3, qubits[-1] + 0.3), xlabel="Qubits $q$")
    ax.grid(axis="y", color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)


def _draw_shots(ax: Axes, series: list[Record], look: dict[str, Any]) -> None:
    qubits, shots = column(series, "qubits"), column(series, "shots")
    if fit := exponential_fit(series):
        ax.plot(qubits, fit[0] * fit[1] ** qubits, **look | {"marker": ""})
    errors = shots - column(series, "low"), column(series, "high") - shots
    ax.errorbar(qubits, shots, errors, zorder=3, **look | {"linestyle": ""})


def _ratios(records: list[Record]) -> Figure:
    figure = Figure((4.6, 3.3), layout="constrained")
    ax = figure.subplots()
    for kind, bound in REGIONS:
        series = select(records, kind=kind, bound=bound)
        mean, by_state = column(series, "quantile"), [row["by_state"] for row in series]
        spread = mean - list(map(min, by_state)), list(map(max, by_state)) - mean
        index = list(_KINDS).index(kind)
        # Side by side, so that no region's bar hides another's.
        places = column(series, "qubits") + 0.07 * (index - 1)
        ax.errorbar(places, mean, spread, capsize=2.5, **_look(index, bound))
    ax.axhline(1, color="0.25", linewidth=0.6)
    ax.text(0.02, 1.01, "tight", color="0.25", va="bottom", transform=ax.get_yaxis_transform())
    ax.set(ylim=(0, 1.07), ylabel="99% quantile of error / radius")
    _qubit_axis(ax, records)
    _legend(figure, _KINDS.values())
    return figure


def _distinguishing(records: list[Record]) -> Figure:
    figure = Figure((7.2, 3.5), layout="constrained")
    axes = figure.subplots(1, len(PAIRS), sharey=True)
    for ax, pair, title in zip(axes, PAIRS, _PAIR_TITLES, strict=True):
        for kind, bound in REGIONS:
            series = select(records, pair=pair, kind=kind, bound=bound)
            _draw_shots(ax, series, _look(list(_KINDS).index(kind), bound))
        ax.set(title=title, yscale="log")
        _qubit_axis(ax, records)
    axes[0].set_ylabel("Shots $N$ for disjoint regions")
    _legend(figure, _KINDS.values())
    return figure


def _gme(records: list[Record]) -> Figure:
    figure = Figure((6, 3.3), layout="constrained")
    axes = figure.subplots(1, len(KETS), sharey=True)
    for ax, letter, state in zip(axes, "ab", KETS, strict=True):
        for (index, visibility), bound in product(enumerate(VISIBILITIES), BOUNDS):
            series = select(records, state=state, visibility=visibility, bound=bound)
            _draw_shots(ax, series, _look(index, bound))
        ax.set(title=rf"({letter}) $\mathcal{{D}}_t(|\mathrm{{{state}}}\rangle)$", yscale="log")
        _qubit_axis(ax, records)
    axes[0].set_ylabel("Shots $N$ to certify GME")
    _legend(figure, (f"$t = {visibility}$" for visibility in VISIBILITIES))
    return figure


def _gaussian(records: list[Record]) -> Figure:
    figure = Figure((4.6, 3.3), layout="constrained")
    ax = figure.subplots()
    for index, level in enumerate(GAUSSIAN_LEVELS):
        series = select(records, level=level)
        qubits = column(series, "qubits")
        limit = 2 * np.sqrt(np.log(8 / (1 - level)) / 2.0**qubits)
        ax.plot(qubits, limit, color=_LOOKS[index][0], linewidth=0.4)
        for bound in BOUNDS:
            ax.plot(qubits, column(series, bound), **_look(index, bound))
    ax.axhline(1, color="0.25", linewidth=0.6, zorder=1)
    ax.set(yscale="log", ylabel=r"$\epsilon_B/\epsilon_G$")
    ax.set_yticks([0.1, 0.2, 0.5, 1, 2, 4])
    ax.yaxis.set(major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter())
    _qubit_axis(ax, records)
    _legend(figure, (f"{100 * level:g}%" for level in GAUSSIAN_LEVELS))
    return figure


def _weights() -> Figure:
    """The three factors that the matrix Bernstein inequality may have in its exponent."""
    figure = Figure((4.6, 2.7), layout="constrained")
    ax, x = figure.subplots(), np.linspace(1e-4, 5, 501)
    curves = {
        r"$\tilde w_T = 2\,[(1+x)\,\log(1+x) - x]/x^2$": 2 * ((1 + x) * np.log1p(x) - x) / x**2,
        r"$\tilde w_S = 3/(3+x)$": 3 / (3 + x),
        r"$\tilde w_R = 3/(4\,\max(1, x))$": 3 / (4 * np.maximum(1, x)),
    }
    for (label, values), (colour, _), line in zip(
        curves.items(), _LOOKS, ("-", "--", "-."), strict=True
    ):
        ax.plot(x, values, line, color=colour, label=label, linewidth=1.2)
    ax.set(xlim=(0, 5), ylim=(0, 1.02), xlabel="$x$", ylabel=r"$\tilde w(x)$")
    ax.legend()
    return figure
