"""Find a table's header, and say what each column holds."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from ..data.messages import listed, shown
from ..data.notation import pauli_string, plain_outcome
from ..data.projectors import polarisation_string
from ..errors import InputError
from .numbers import parse_complex
from .sheets import Sheet, is_blank, is_comment

MAX_TITLE_ROWS = 500

# For each role, names in order of preference; those in one string are equally good.
_NAMES = {
    "setting": (
        "setting settings basis bases measurement measurementbasis measurementbases measbasis "
        "measurementsetting pauli paulis paulistring paulibasis paulisetting observable "
        "observables projector projectors projection polarisation polarization",
        "operator state states label",
    ),
    "outcome": (
        "outcome outcomes bitstring bitstrings bits bit measurementoutcome eigenvalue",
        "result results measurementresult readout output state key",
    ),
    "count": (
        "rawcount rawcounts rawcoincidences",
        "count counts ncounts numcounts numberofcounts coincidence coincidences "
        "coincidencecount coincidencecounts coinc occurrences events clicks hits",
        "n cc num number",
    ),
    "frequency": ("frequency frequencies freq probability probabilities prob probs", "p value"),
    "shots": ("shots nshots numshots numberofshots totalshots totalcounts samples nsamples",),
    "mean": (
        "rawexpectation rawmean",
        "expectation expectations expectationvalue expval mean average",
    ),
    "exposure": (
        "exposure exposures exposuretime integrationtime integration acquisitiontime duration "
        "counttime measurementtime seconds",
        "time times t",
    ),
    "efficiency": ("efficiency efficiencies relativeefficiency",),
}
_RATE = re.compile(r"/ ?s|hz|cps|per ?sec|s\^?-1")
_OUTCOME = re.compile(r"[0-9]+|0x[0-9a-f]+|([+-]1?)+")
_OUTCOME_PREFIX = re.compile(r"(?i)^\s*(counts?|outcome|prob|freq|n|c|p|f)[ _]?(?=[0-9+(\[|-])")


@dataclass(frozen=True)
class Layout:
    """Where a table's parts are.

    Attributes:
        kind: long, shots, wide, transposed, means, projectors or matrix.
        columns: The columns that play each role.
        header: The header's cells; blank ones if the table has none.
        sample: The first row of data.
        sheet: The table.
        start: How many rows come before the data.
        titles: The rows above the header.
    """

    kind: str
    columns: dict[str, list[int]]
    header: list[str]
    sample: list[str]
    sheet: Sheet = field(default_factory=lambda: Sheet(lambda: iter(())))
    start: int = 0
    titles: Sequence[list[str]] = ()

    def names(self, columns: Sequence[int]) -> str:
        return listed(shown(self.header[column].strip()) for column in columns)

    @property
    def unused(self) -> list[int]:
        """The named columns that play no role."""
        used = {column for columns in self.columns.values() for column in columns}
        return [c for c, name in enumerate(self.header) if c not in used and name.strip()]


def find_layout(sheets: Sequence[Sheet]) -> Layout | None:
    """The layout that starts earliest, among several ways of cutting the same text."""
    found = [layout for sheet in sheets if (layout := _first_layout(sheet))]
    # A header makes the data start one row later, but counts as starting at the header.
    layout = min(found, key=lambda layout: len(layout.titles), default=None)
    if layout is not None and is_blank(layout.header):
        filled = sum(bool(cell.strip()) for cell in layout.sample)
        for title in layout.titles:
            if sum(bool(cell.strip()) for cell in title) >= filled and not is_comment(title):
                raise InputError(
                    f"{shown(layout.sheet.delimiter.join(title))} is neither a row of counts nor "
                    "a known header, such as setting,outcome,count or projector,count,time"
                )
    return layout


def _first_layout(sheet: Sheet) -> Layout | None:
    try:
        for size in (16, MAX_TITLE_ROWS):  # rows can be wide, so look at few of them first
            head = [row for _, row in islice(sheet.rows(), size)]
            if layout := _search(head, complete=size == MAX_TITLE_ROWS or len(head) < size):
                return replace(layout, sheet=sheet)
    except _Ambiguous:
        raise
    except InputError:
        if not sheet.delimiter:  # for text, this was merely the wrong delimiter
            raise
    return None


def _search(head: list[list[str]], *, complete: bool) -> Layout | None:
    filled = [index for index, row in enumerate(head) if not is_blank(row)]
    for position, index in enumerate(filled):
        row = head[index]
        if not is_comment(row) and (layout := _without_header(row)):
            return replace(layout, start=index, titles=head[:index])
        below = (head[later] for later in filled[position + 1 :])
        sample = next((later for later in below if not is_comment(later)), None)
        if sample is None and not complete:
            return None
        if is_comment(row) and filled[position + 1 :] and head[filled[position + 1]] is not sample:
            continue  # of several comments, only the last can be the header
        padded = [*(sample or []), *[""] * len(row)][: len(row)]
        if layout := _with_header([row[0].lstrip("#% "), *row[1:]], padded):
            return replace(layout, start=index + 1, titles=head[:index])
    return None


class _Ambiguous(InputError):
    """A header was found, but two of its columns claim one role."""


def outcome_in(name: str) -> str | None:
    """The outcome that heads a column of a wide table: ``01``, ``n_01``, ``P(01)``, ``+-``."""
    label = _OUTCOME_PREFIX.sub("", name)
    return label if _OUTCOME.fullmatch(plain_outcome(label)) else None


def _plain_name(name: str) -> str:
    lower = name[:80].lower()
    return "" if _RATE.search(lower) else re.sub(r"\(.*\)|\[.*\]|[^a-z0-9]", "", lower)


def _named(role: str, names: list[str], among: Sequence[int]) -> list[int]:
    """The columns with the best name for a role, or with that name and a party's suffix."""
    for tier in _NAMES[role]:
        words = tier.split()
        if exact := [column for column in among if names[column] in words]:
            return exact
        if role in ("setting", "outcome") and tier is _NAMES[role][0]:
            suffixed = re.compile(f"(?:{'|'.join(words)})q?([0-9]{{1,3}}|[a-z]|alice|bob|charlie)")
            found = {c: match[1] for c in among if (match := suffixed.fullmatch(names[c]))}
            if found:
                return sorted(found, key=lambda column: found[column].zfill(3))
    return []


def _with_header(header: list[str], sample: list[str]) -> Layout | None:
    names = [_plain_name(name) for name in header]
    every = range(len(header))

    def holding(test: Callable[[str], object]) -> list[int]:
        return [column for column in every if test(sample[column])]

    paulis, polarisations = holding(pauli_string), holding(polarisation_string)
    named_photons = _named("setting", names, polarisations) or _named(
        "outcome", names, polarisations
    )
    keys = _named("setting", names, paulis)
    if not keys and not named_photons:
        keys = paulis or ([] if polarisations else _named("setting", names, every))
    rest = [column for column in every if column not in keys and column not in polarisations]
    role = {name: _named(name, names, rest) for name in _NAMES}
    value = role["count"] or role["frequency"] or role["shots"]
    shots = role["shots"] if value is role["frequency"] else []
    outcomes = [column for column in rest if outcome_in(header[column])]
    settings = [column for column in every if pauli_string(header[column])]

    if keys and role["outcome"] and value:
        kind, columns = "long", {"outcome": role["outcome"], "value": value, "shots": shots}
    elif keys and len(outcomes) > 1:
        kind, columns = "wide", {"value": outcomes, "shots": role["shots"][:1]}
    elif keys and role["mean"]:
        kind, columns = "means", {"value": role["mean"], "shots": role["shots"] or role["count"]}
    elif keys and role["outcome"] and len(keys + role["outcome"]) == sum(map(bool, names)):
        kind, columns = "shots", {"outcome": role["outcome"]}
    elif value and (photons := named_photons or polarisations or ([] if paulis else keys)):
        kind, keys = "projectors", photons
        columns = {"value": value, "exposure": role["exposure"], "efficiency": role["efficiency"]}
    elif settings == list(every[1:]) and settings and outcome_in(sample[0]) and not paulis:
        if len(settings) < 3 and not _named("outcome", names, [0]) and names[0]:
            return None
        kind, keys, columns = "transposed", [0], {"value": settings}
    else:
        return None
    layout = Layout(kind, {"key": keys, **{r: c for r, c in columns.items() if c}}, header, sample)
    for name, claimed in layout.columns.items():
        by_party = name in ("key", "outcome") and all(len(sample[c].strip()) <= 2 for c in claimed)
        by_party &= len({names[column] for column in claimed}) == len(claimed)
        if (
            len(claimed) > 1
            and not by_party
            and not (name == "value" and kind in ("wide", "transposed"))
        ):
            raise _Ambiguous(
                f"the columns {layout.names(claimed)} could hold the same thing; rename or remove "
                "all but one"
            )
    return layout


def _without_header(row: list[str]) -> Layout | None:
    """Recognise a row of data, by a label that is followed by numbers alone."""
    columns = [column for column, cell in enumerate(row) if cell.strip()]
    key, *rest = columns

    def is_number(column: int) -> bool:
        return parse_complex(row[column].replace(",", "").replace(".", "")) is not None

    kind, roles = "", {}
    if not rest or not all(map(is_number, rest[1:])):
        return None
    if setting := pauli_string(row[key]):
        one_qubit_outcome = plain_outcome(row[rest[0]]) in ("0", "1", "+", "-", "+1", "-1")
        if len(rest) == 2 and outcome_in(row[rest[0]]) and (len(setting) > 1 or one_qubit_outcome):
            kind, roles = "long", {"key": [key], "outcome": rest[:1], "value": rest[1:]}
        elif len(rest) == 2 ** len(setting) and is_number(rest[0]):
            kind, roles = "wide", {"key": [key], "value": rest}
    elif polarisation_string(row[key]) and len(rest) == 1 and is_number(rest[0]):
        kind, roles = "projectors", {"key": [key], "value": rest}
    elif len(columns) >= 5 and is_number(key) and is_number(rest[0]):
        kind, roles = "matrix", {"value": columns}
    return Layout(kind, roles, [""] * len(row), row) if kind else None
