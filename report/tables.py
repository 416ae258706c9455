"""The cells and rows of the report's tables. There are millions, so they are put together here and not by
the templates. Whatever is not `Markup` is escaped.

HTML needs no end tag for a cell, and those would be a tenth of the report.
"""

import re
from collections.abc import Callable, Iterable
from html import escape
from typing import Any, NamedTuple

from markupsafe import Markup

from .wording import Row, shown

_LONG_TEXT = 36  # characters, beyond which a cell wraps
_TAG = re.compile(r"<[^>]*>")


class Sorted(NamedTuple):
    """A cell whose text does not sort it."""

    text: str
    value: float | None


class Table(NamedTuple):
    classes: str  # which columns are numeric
    headings: Markup
    first_rows: Markup
    further_rows: Markup


def _cell(value: Any) -> str:
    if value is None:
        return "<td>"
    if isinstance(value, str):
        is_long = len(value) > _LONG_TEXT and len(_TAG.sub("", value)) > _LONG_TEXT
        text = value if isinstance(value, Markup) else escape(value)
        return f'<td class="long">{text}' if is_long else f"<td>{text}"
    if not isinstance(value, Sorted):
        return f"<td>{shown(value)}"
    order = "" if value.value is None else f"{value.value:.7g}"
    return f'<td data-sort="{order}">{escape(value.text)}' if order else _cell(value.text)


def _row(cells: Iterable[Any], data: Row) -> str:
    attributes = "".join([f' data-{name}="{escape(str(value))}"' for name, value in data.items() if value])
    return f"<tr{attributes}>{''.join(map(_cell, cells))}</tr>\n"


def tabulate(items: Iterable[Any], describe: Callable[..., str], at_first: int) -> Table | None:
    """For the `table` macro. It leaves out the columns that are empty."""
    found: list[tuple[Row, Row]] = []
    for item in items:
        describe(item, lambda cells, **data: found.append((cells, data)))
    if not found:
        return None
    numeric = {}
    for name in found[0][0]:
        if (first := next((row[name] for row, _ in found if row[name] not in (None, "")), None)) is not None:
            numeric[name] = not isinstance(first, str)
    rows = [_row(map(cells.__getitem__, numeric), data) for cells, data in found]
    headings = (f"<th>{escape(name)}".replace(" / ", "\u00a0/\u00a0") for name in numeric)
    return Table(
        " ".join(f"n{place}" for place, is_numeric in enumerate(numeric.values(), 1) if is_numeric),
        *(Markup("".join(part)) for part in (headings, rows[:at_first], rows[at_first:])),
    )


def density_rows(rows: Iterable[tuple[list[str], Iterable[tuple[str, str, str]]]]) -> Markup:
    """Each has its labels, and for each cell a text, a basis and marks."""

    def cell(text: str, basis: str, marks: str) -> str:
        opening = "<td>" if basis == "data" else f'<td class="{escape(basis)}">'
        return f"{opening}{escape(text)}{f'<sup>{escape(marks)}</sup>' if marks else ''}"

    def row(labels: list[str], cells: Iterable[tuple[str, str, str]]) -> list[str]:
        return [
            "<tr>",
            *(f"<th>{escape(each)}" for each in labels),
            *(cell(*c) for c in cells),
            "</tr>\n",
        ]

    return Markup("".join([part for each in rows for part in row(*each)]))
