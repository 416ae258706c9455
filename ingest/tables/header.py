"""A table's header rows, read column by column: merged cells, rows of units, and the axis of a grid."""

import re
from dataclasses import dataclass, field

from .headings import STATES, UNIT_KINDS, Heading, heading_of
from .numbers import Indices
from .options import Options
from .refusal import TableError
from .sheet import Sheet
from .statements import Condition, amount, state_heading, without_conditions


@dataclass(frozen=True)
class Event:
    """A condition that holds from this row down. One that stands in a cell of its own has a column."""

    row: int
    column: int | None
    condition: Condition


@dataclass
class Block:
    """One table: a header and the rows below it."""

    sheet: Sheet
    header_rows: list[int]
    rows: Indices
    stacks: dict[int, list[str]] = field(default_factory=dict)  # the header cells of each column
    across: dict[int, list[Condition]] = field(default_factory=dict)  # conditions in the header
    events: list[Event] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)  # the sheet's text so far
    footnotes: list[str] = field(default_factory=list)
    strays: list[int] = field(default_factory=list)  # text among the data that was not understood

    @property
    def place(self) -> str:
        return self.sheet.place(self.header_rows[0] if self.header_rows else int(self.rows[0]))


def corner(text: str) -> tuple[str, Heading] | None:
    """ "p/MPa \\ T/K": the heading of the rows, and that of the columns."""
    for cut in re.finditer(r"\\+|[/|;,]| vs\.? |(?<=[)\]↓]) |\n", text):
        left, right = (state_heading(part.strip(" ↓→")) for part in (text[: cut.start()], text[cut.end() :]))
        if left and right and left.quantity != right.quantity and left.full_unit and right.full_unit:
            return (right.text, left) if "→" in text[: cut.start()] else (left.text, right)
    return None


def _spanned(cells: dict[int, str], width: int) -> dict[int, str]:
    """Each cell also covers the empty ones to its right, as a merged cell does."""
    starts = sorted(cells)
    return {
        j: cells[start]
        for start, end in zip(starts, [*starts[1:], width], strict=True)
        for j in range(start, end)
    }


def _grid_axis(
    block: Block, rows: list[dict[int, str]], index: int, numbers: dict[int, str], options: Options
) -> Heading:
    """The heading of a header row of bare numbers, which is taken out of the cell where it stands."""
    first = min(numbers)
    for cells in rows:
        for j, text in cells.items():
            if j < first and (pair := corner(text)):
                cells[j] = pair[0]
                return pair[1]
    places = [(cells, j) for cells in reversed(rows[:index]) for j in cells if j >= first]
    stub = [
        (cells, j) for cells in (rows[index], *rows[:index]) for j in sorted(cells, reverse=True) if j < first
    ]
    n_states = len(
        {h.quantity for cells in rows for j, t in cells.items() if j < first and (h := state_heading(t))}
    )
    if n_states > 1 and not places:
        # The label of the numbers stands in their row or above it, and that of the rows lowest.
        lowest = max(
            i for i, cells in enumerate(rows) if any(j < first and state_heading(t) for j, t in cells.items())
        )
        places = [(cells, j) for cells, j in stub if cells is not rows[lowest]] or stub[:1]
    stated = state_heading(options.get("across", ""))
    for cells, j in places:
        if (heading := state_heading(cells[j].rstrip("=→ "))) and (heading.full_unit or stated):
            del cells[j]
            return stated or heading
    if stated and stated.full_unit:
        return stated
    raise TableError(
        'what the numbers of this header row are is not said. Write them as in "298.15 K", or set across = '
        '"temperature (K)" in {sidecar}.',
        block.sheet.place(block.header_rows[index]),
        across="",
    )


def read_header(block: Block, options: Options) -> None:
    sheet = block.sheet
    width = int(sheet.widths[block.rows].max())
    rows = [sheet.row(row) for row in block.header_rows]
    width = max([width, *(max(cells) + 1 for cells in rows)])
    for index, row in enumerate(block.header_rows):
        if len(numbers := sheet.plain_numbers(row)) > 1 or (
            numbers and any(map(corner, rows[index].values()))
        ):
            for j in numbers:
                del rows[index][j]
            axis = _grid_axis(block, rows, index, numbers, options)
            for j, text in _spanned(numbers, width if index < len(rows) - 1 else max(numbers) + 1).items():
                if (j in numbers or any(j in cells for cells in rows[index + 1 :])) and (
                    c := amount(text, axis)
                ):
                    block.across.setdefault(j, []).append(c)
    for index, cells in enumerate(rows):
        lower = {j: text for below in rows[index + 1 :] for j, text in below.items()}
        for j, text in _spanned(cells, width).items():
            name, conditions = without_conditions(text)
            if j not in cells:
                covers = j in lower or j in block.across or (index < len(rows) - 1 and not lower)
                own = heading_of(without_conditions(lower.get(j, ""))[0])
                stub = state_heading(text) and heading_of(lower.get(j, "")).unit is None
                if not covers or stub:
                    continue
                if (
                    heading_of(name).quantity in (*UNIT_KINDS, *STATES)
                    and (own.quantity in (*UNIT_KINDS, *STATES) or own.unit)
                    and own.quantity != "uncertainty"
                ):
                    name = ""
            if conditions:
                block.across.setdefault(j, []).extend(conditions)
            if name and name.strip("-–—[]() "):
                block.stacks.setdefault(j, []).append(name)
