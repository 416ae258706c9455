"""Finds the tables on a sheet: their header rows, their data rows, and the text around them."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ..identity import is_listed
from .header import Block, Event, corner
from .headings import STATES, UNIT_KINDS, VALUES, Heading, Strength, heading_of
from .labels import split_label
from .numbers import NUMBER, NUMBER_AND_TEXT, TEXT, Cells, Indices, matches
from .options import Options
from .refusal import TableError, quoted
from .sheet import Sheet
from .statements import (
    Condition,
    amount,
    cell_condition,
    conditions_in,
    key_and_value,
    phase_word,
    state_heading,
    without_conditions,
)
from .vocabulary import NEUTRAL, SECONDARY, words_of

_MAY_BE_LABEL = r"(?i)=|[/\\(\[]|^[tpx]\d?$|^(temp|press|druck)|_(k|c|f|[km]?pa|bar|psi[ag]?)$"
_RULE = re.compile(r"[-=_+*|:─━ ]{3,}")
_MOST_HEADER_ROWS = 5


class _Scanner:
    def __init__(self, sheet: Sheet, options: Options) -> None:
        self.sheet, self.options = sheet, options
        self.user_names = {key.casefold() for name in ("columns", "units") for key in options.by_column(name)}
        self.declared = options.declared_names
        self.is_data = sheet.n_numbers > 0
        if sheet.comments is not None:
            self.is_data &= ~sheet.comments
        self.inline: list[Event] = []
        self._sort_labelled_rows()

    def _sort_labelled_rows(self) -> None:
        """Rows that hold numbers and yet are no data: a grid's header, "298.15 K" alone, "Pressure, 0.1"."""
        sheet = self.sheet
        labels = sheet.count((sheet.kinds == TEXT) & matches(sheet.text, _MAY_BE_LABEL))
        no_plain = sheet.count(sheet.kinds == NUMBER) == 0
        amounts = sheet.count(sheet.kinds == NUMBER_AND_TEXT)
        suspects = self.is_data & ((labels > 0) | no_plain | (sheet.n_numbers == 1) | (amounts > 1))
        # Most rows of a long table cannot be labels: such text is a column of remarks.
        if suspects.sum() > 20_000:
            suspects &= (sheet.n_numbers < 2) | (np.cumsum(suspects) < 200)
        for row in np.flatnonzero(suspects).tolist():
            cells, n_plain = sheet.row(row), len(sheet.plain_numbers(row))
            conditions = {j: c for j, text in cells.items() if (c := cell_condition(text))}
            first = next(iter(cells.values()))
            words = [t for j, t in cells.items() if sheet.kinds[sheet.offsets[row] + j] == TEXT]
            if (
                no_plain[row]
                and len({c.quantity for c in conditions.values()}) == 1
                and len(conditions) >= sheet.n_numbers[row]
            ):
                self.is_data[row] = False
            elif (
                any(state_heading(t) or corner(t) for t in words[:2] if len(t) > 1 or t == first)
                or (
                    sheet.n_numbers[row] == 1
                    and first in words
                    and (key_and_value(sheet.prose(row)) or ("",))[0] in ("compound", "year")
                )
                or (no_plain[row] and (len(cells) == 1 or self._score(row) >= 2))
            ):
                self.is_data[row] = False
            elif n_plain > 1:
                self.inline += [Event(row, j, c) for j, c in conditions.items() if "=" in cells[j]]

    def _names_quantity(self, text: str) -> bool:
        heading = heading_of(without_conditions(text)[0])
        is_sentence = (
            len(text.split()) > 4
            and not heading.unit
            or re.search(r"= ?\d", text)
            and heading.quantity != "density"
        )
        named = heading.quantity in (*UNIT_KINDS, *STATES) and (
            heading.unit or heading.strength >= Strength.CLEAR
        )
        return bool(named and not is_sentence) or text.casefold() in self.user_names or bool(corner(text))

    def _score(self, row: int) -> int:
        """How much the row looks like a header: 2 or more if it is one."""
        cells, numbers = self.sheet.row(row), self.sheet.plain_numbers(row)
        if len(cells) < 2 or (
            self.sheet.is_comment(row)
            and re.match(r"[\w ]+:", self.sheet.prose(row))
            and len(key_and_value(self.sheet.prose(row)) or ())
        ):
            return 0
        named = sum(self._names_quantity(text) for j, text in cells.items() if j not in numbers)
        spread = len(numbers) + sum(cell_condition(text) is not None for text in cells.values())
        compounds = named == 1 and not spread and sum(self._is_compound(text) for text in cells.values())
        has_corner = any(map(corner, cells.values()))
        return named + (named > 0 and (spread > 1 or has_corner or compounds > 0))

    def _is_compound(self, text: str) -> bool:
        return text.lower() in self.declared or is_listed(text)

    def _belongs_above(self, row: int, below: int) -> bool:
        """Whether a row is an upper storey of the header that starts at `below`."""
        cells, under = self.sheet.row(row), self.sheet.row(below)
        if all(not split_label(text).name or text in "-CFR" or text[0] in "([" for text in under.values()):
            return len(cells) > 1  # the names above a row of units
        numbers = self.sheet.plain_numbers(row)
        if len(numbers) == 1 or (
            len(cells) == 1 and min(cells) <= min(under) and not self.sheet.plain_numbers(below)
        ):
            return False
        if len(cells) == 1 and min(cells) <= min(under) and not state_heading(*cells.values()):
            return False
        return all(
            j in numbers
            or cell_condition(text)
            or (self._names_quantity(text) and not heading_of(text).subject)
            or phase_word(text)
            or {*NEUTRAL, *SECONDARY}.issuperset(words_of(text))
            or (len(cells) > 1 and (self._is_compound(text) or heading_of(text).unit))
            for j, text in cells.items()
        ) or (len(cells) > 1 and self._score(row) >= 2)

    def _belongs_below(self, row: int) -> bool:
        cells = self.sheet.row(row)
        if len(cells) == 1:
            return min(cells) > 0 and self._names_quantity(*cells.values())
        if len(self.sheet.plain_numbers(row)) == 1 or Cells.of(list(cells.values())).missing.all():
            return False
        return not self.sheet.is_comment(row) or any(heading_of(text).unit for text in cells.values())

    def header_in(self, gap: list[int], next_row: int, first: bool) -> list[int]:
        scores = [self._score(row) for row in gap[-60:]]
        gap = gap[-60:]
        if max(scores, default=0) >= 2:
            main = max(i for i, score in enumerate(scores) if score >= 2)
        else:
            # Unknown headings, if they stand where a header would and fill its width.
            width = max(2, self.sheet.n_filled[next_row] - (0 if self.sheet.n_filled[next_row] < 4 else 2))
            wide = [i for i, row in enumerate(gap) if self._could_be_header(row, width, first)]
            if not wide or (wide[-1] < len(gap) - 2):
                return []
            main = wide[-1]
            if not first and all(map(cell_condition, self.sheet.row(gap[main]).values())):
                return []
        start, end = main, main + 1
        while start and main - start < _MOST_HEADER_ROWS and self._belongs_above(gap[start - 1], gap[start]):
            start -= 1
        while end < len(gap) and end - main < _MOST_HEADER_ROWS and self._belongs_below(gap[end]):
            end += 1
        return gap[start:end]

    def _could_be_header(self, row: int, width: int, first: bool) -> bool:
        cells = list(self.sheet.row(row).values())
        if len(cells) < width or len(set(cells)) == 1 or Cells.of(cells).missing.any() and not first:
            return False
        return first or not (self.sheet.is_comment(row) or self.sheet.n_numbers[row])


def _lies_on_its_side(sheet: Sheet) -> bool:
    """Whether each quantity has a row, and not a column."""
    rows = np.flatnonzero(sheet.n_numbers > 1)
    if not 2 <= len(rows) <= 30:
        return False
    quantities = [heading_of(next(iter(sheet.row(row).values()))).quantity for row in rows.tolist()]
    return "temperature" in quantities and any(quantity in VALUES for quantity in quantities)


def _events(scanner: _Scanner, row: int) -> list[Event]:
    sheet = scanner.sheet
    cells, numbers = sheet.row(row), sheet.plain_numbers(row)
    found = [Event(row, j, c) for j, text in cells.items() if (c := cell_condition(text))]
    if len(found) == len(cells):
        return found
    if len(cells) in (2, 3) and (heading := state_heading(next(iter(cells.values())).rstrip("=: "))):
        value = " ".join(numbers.get(j, text) for j, text in list(cells.items())[1:])
        if condition := amount(value, heading) or cell_condition(f"{heading.text} = {value}"):
            return [Event(row, None, condition)]
    line = sheet.prose(row)
    if sheet.raw is None and len(cells) == 2:
        line = ": ".join(text.rstrip(":") for text in cells.values())
    return [Event(row, None, condition) for condition in conditions_in(line, scanner.declared)]


def find_blocks(sheet: Sheet, options: Options) -> list[Block]:
    if _lies_on_its_side(sheet):
        titles = [
            sheet.prose(row) for row in np.flatnonzero((sheet.n_numbers == 0) & (sheet.n_filled > 0)).tolist()
        ]
        sheet = sheet.transposed(np.flatnonzero(sheet.n_numbers > 1))
    else:
        titles = []
    scanner = _Scanner(sheet, options)
    events = [
        Event(-1, None, c)
        for line in (sheet.name or "", *titles)
        for c in conditions_in(line, scanner.declared)
    ]
    data = np.flatnonzero(scanner.is_data)
    if not len(data):
        return []
    text_rows = [
        r
        for r in np.flatnonzero(~scanner.is_data & (sheet.n_filled > 0)).tolist()
        if not _RULE.fullmatch(sheet.prose(r))
        or sheet.n_filled[r] > 1
        and not re.search("[-=_─]{3}", sheet.prose(r))
    ]
    gaps: dict[int, list[int]] = {}
    for row, following in zip(text_rows, np.searchsorted(data, text_rows).tolist(), strict=True):
        gaps.setdefault(following, []).append(row)
    after_data = [sheet.prose(row) for row in gaps.pop(len(data), [])]
    blocks, starts = [Block(sheet, [], data)], [0]
    for following, gap in gaps.items():
        header = scanner.header_in(gap, int(data[following]), first=len(blocks) == 1)
        if header:
            events = [
                replace(event, column=None)
                for event in events
                if event.column is None or blocks[-1].header_rows == [] or event.row > data[following - 1]
            ]
            blocks.append(Block(sheet, header, data))
            starts.append(following)
        for row in gap:
            if row not in header:
                found = _events(scanner, row)
                events = events + [
                    replace(e, column=None) if header and row < header[0] and len(found) == 1 else e
                    for e in found
                ]
                titles.append(sheet.prose(row))
                if not found and not header and not sheet.is_comment(row):
                    blocks[-1].strays.append(row)
        blocks[-1].events, blocks[-1].titles = events, titles[:200] if header else blocks[-1].titles
    blocks[0].events = blocks[0].events or events
    for block, start, end in zip(blocks, starts, [*starts[1:], len(data)], strict=True):
        block.rows, block.footnotes = data[start:end], after_data[:200]
        block.events = sorted(
            [*block.events, *(e for e in scanner.inline if e.row in range(data[start], data[end - 1] + 1))],
            key=lambda e: e.row,
        )
    blocks = [block for block in blocks if len(block.rows)]
    for block in blocks:
        _absorb_bare_numbers(block)
        for row in block.header_rows:
            if row in sheet.doubts:
                raise TableError(
                    f"the headings {quoted(sheet.prose(row))} cannot be matched to the columns. Separate the "
                    "cells by tabs, or by two spaces or more.",
                    sheet.place(row),
                )
    return blocks


def _absorb_bare_numbers(block: Block) -> None:
    """A grid's row of numbers has no label of its own where "T/K" stands above it."""
    if not block.header_rows or len(block.rows) < 2:
        return
    sheet, first = block.sheet, int(block.rows[0])
    numbers, above = sheet.plain_numbers(first), sheet.row(block.header_rows[-1])
    over = [text for j, text in above.items() if numbers and j >= min(numbers)]
    starts_later = numbers and min(numbers) > min(sheet.row(int(block.rows[1])))
    if starts_later and len(numbers) > 1 and len(over) == 1 and state_heading(over[0]):
        block.header_rows, block.rows = [*block.header_rows, first], block.rows[1:]
