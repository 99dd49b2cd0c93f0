"""What all plots share: the axes, the colours, and text that is shown as it was written."""

from textwrap import fill
from typing import TYPE_CHECKING, Any

from ..display import percent, printable
from ..errors import InputError, TomoconvexError
from ..regions.base import Region

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which stays distinct for colour-blind readers.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, INK, GREY = "#cc79a7", "#56b4e9", "#1a1a1a", "#777777"

#: The widths, in inches, of one and of two columns of a journal page.
COLUMN, PAGE = 3.4, 7.0

_LONGEST_LABEL, _AXIS_LETTERS = 60, 34


class MissingMatplotlibError(TomoconvexError, ImportError):
    """Plots were asked for, and Matplotlib is not installed."""


def require_matplotlib() -> None:
    """Say what to install if Matplotlib is missing."""
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise MissingMatplotlibError(
            "plots need Matplotlib: run 'pip install matplotlib', or install tomoconvex with its "
            "'plots' extra"
        ) from error


def check_axes(ax: object) -> None:
    """Refuse what cannot be drawn on, before any time is spent on solving."""
    require_matplotlib()
    from matplotlib.axes import Axes

    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}")
    if ax is not None and ax.name != "rectilinear":
        raise InputError(f"this plot draws on ordinary flat axes, not on projection={ax.name!r}")


def axes_or_new(ax: "Axes | None", width: float, height: float) -> "Axes":
    """The axes given, or those of a new pyplot figure of this size in inches."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def literal(text: object, longest: int = _LONGEST_LABEL) -> str:
    """A user's text, shortened if need be, in a form that Matplotlib shows letter for letter."""
    from matplotlib import rcParams

    shown = printable(str(text))
    shown = shown if len(shown) <= longest else shown[: longest - 1] + "…"
    # A legend leaves out any label that starts with an underscore.
    shown = " " + shown if shown.startswith("_") else shown
    return shown.replace("$", r"\$") if rcParams["text.parse_math"] else shown


def bracketed(name: str) -> str:
    """A name of our own as an axis label. Its ⟨ and ⟩ are mathtext, as most fonts lack them."""
    wrapped = fill(name, _AXIS_LETTERS, max_lines=2, placeholder=" …⟩")
    return wrapped.replace("⟨", r"$\langle$").replace("⟩", r"$\rangle$")


def region_label(region: Region) -> str:
    """A region's entry in a legend."""
    caveat = " (approximate)" if region.approximate else ""
    return f"{percent(region.confidence_level)} region{caveat}"


def legend_above(ax: "Axes", columns: int, **style: Any) -> None:
    """A legend over the axes, where it can hide no data."""
    legend = ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=columns,
        frameon=False,
        fontsize="small",
        borderaxespad=0.2,
        columnspacing=1.2,
        handlelength=1.4,
        handletextpad=0.5,
        title_fontsize="small",
        **style,
    )
    for text in (legend.get_title(), *legend.get_texts()):
        text.set_usetex(False)  # TeX would read labels, and our own % signs, as markup
