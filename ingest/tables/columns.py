"""Decides which columns of a table to take, and which state columns go with each column of values."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...schemas.units import parse_unit
from ..identity import is_listed
from .header import Block, read_header
from .headings import FRACTIONS, STATES, UNIT_KINDS, VALUES, Heading, Strength, heading_of
from .labels import split_label
from .numbers import NUMBER, TEXT, Cells, pc
from .options import Options
from .refusal import TableError, quoted
from .statements import Condition, components_in, density_heading, phase_word, pressure_word

_EXAMPLE_UNITS = {"temperature": "K", "density": "kg/m3", "compressibility": "1/GPa", "expansivity": "1/K"}


@dataclass(eq=False)
class Column:
    block: Block
    index: int
    heading: Heading
    conditions: list[Condition] = field(default_factory=list)

    @cached_property
    def cells(self) -> Cells:
        return self.block.sheet.column(self.block.rows, self.index)

    @property
    def quantity(self) -> str | None:
        return self.heading.quantity

    @property
    def key(self) -> str:
        """What a sidecar calls it."""
        return self.heading.text or str(self.index + 1)

    @property
    def label(self) -> str:
        return quoted(self.heading.text) if self.heading.text else str(self.index + 1)

    @cached_property
    def distinct(self) -> list[str]:
        return [text for text in pc.unique(self.cells.text).to_pylist() if text]


@dataclass
class Panel:
    """Columns that belong together. A journal sets several panels side by side."""

    columns: list[Column]
    start: int
    end: int

    def all_of(self, *quantities: str) -> list[Column]:
        return [column for column in self.columns if column.quantity in quantities]


def _said_of(columns: list[Column], section: str, options: Options) -> dict[int, str]:
    """The entries of [columns] or [units], by column. A key is a heading, its name, a number or a quantity."""
    said = {}
    for key, value in options.by_column(section).items():
        names = {
            c.index: [
                c.heading.text,
                *(n for t in c.block.stacks.get(c.index, ()) for n in (t, split_label(t).name)),
            ]
            for c in columns
        }
        found = (
            [c for c in columns if key == c.heading.text]
            or [c for c in columns if key in names[c.index]]
            or [c for c in columns if key.casefold() in map(str.casefold, names[c.index])]
            or [c for c in columns if key == str(c.index + 1)]
        )
        if not found and section == "units":
            found = _surest([c for c in columns if c.quantity == key.lower().replace(" ", "_")])
        options.used_keys.update([key] if found else ())
        said |= {column.index: value for column in found}
    return said


def _surest(columns: list[Column]) -> list[Column]:
    return [c for c in columns if c.heading.strength == max(c.heading.strength for c in columns)]


def _restate(column: Column, text: str) -> None:
    stated, own = heading_of(text, rare=True), column.heading
    if stated.quantity is None:
        choices = ", ".join((*UNIT_KINDS, *FRACTIONS, "uncertainty", "compound", "phase"))
        raise TableError(
            f"{quoted(text)} is not a quantity. Choose from {choices} and ignore.", f"column {column.label}"
        )
    kept = {} if stated.unit else {"unit": own.unit, "power": own.power, "gauge": own.gauge or stated.gauge}
    phase = stated.phase or own.phase
    column.heading = replace(stated, text=own.text, strength=Strength.STATED, phase=phase, **kept)


def _set_unit(column: Column, text: str, options: Options) -> None:
    own = column.heading
    if not (unit := parse_unit(text) or (heading_of("x").full_unit if text == "1" else None)):
        raise TableError(
            f"{quoted(text)} is not a unit. Write it as in K, MPa or kg/m3.", f"column {column.label}"
        )
    if own.unit and (own.unit.factor, own.unit.zero) != (unit.factor, unit.zero):
        options.note(f"column {column.label}: its own unit is overruled by {unit.text}")
    quantity = own.quantity or heading_of(f"column ({text})").quantity
    strength = max(own.strength, Strength.CLEAR) if own.quantity else Strength.VAGUE
    power = 0 if own.unit or unit.text[:2] in ("10", "1e") else own.power
    column.heading = replace(own, quantity=quantity, unit=unit, power=power, strength=strength)


def _is_compound(text: str, options: Options) -> bool:
    return all(part.lower() in options.declared_names or is_listed(part) for part in components_in(text))


def _learn_from_cells(column: Column, options: Options) -> None:
    """The cells tell what the heading does not: "298.15 K", "toluene", "liquid"."""
    heading, cells = column.heading, column.cells
    filled = ~cells.missing
    if heading.unit is None and heading.quantity in (*UNIT_KINDS, None) and filled.any():
        suffixes = pc.unique(cells.suffixes.filter(cells.kinds >= NUMBER)).to_pylist()
        if 0 < len(suffixes) < 6 and all(suffixes) and parse_unit(suffixes[0], rare=False):
            told = heading_of(heading.text or "column", suffixes[0])
            column.heading = replace(told, text=heading.text) if told.full_unit else heading
    is_text = (cells.kinds[filled] != NUMBER).all()
    if heading.quantity in (None, "name") and filled.any() and is_text and len(column.distinct) < 500:
        if any(_is_compound(text, options) for text in column.distinct) and (
            heading.quantity or all(_is_compound(text, options) for text in column.distinct)
        ):
            column.heading = Heading(heading.text, "compound", subject=heading.subject)
        elif all(len(text) > 2 and phase_word(text) for text in column.distinct):
            column.heading = Heading(heading.text, "phase")
    if heading.strength < Strength.STATED:
        named_phase = heading.quantity == "phase" and (
            heading.text.lower().startswith("phase") or any(map(phase_word, column.distinct))
        )
        numeric_name = (
            heading.quantity in ("compound", "name", "fraction_list")
            and (cells.kinds[filled] == NUMBER).all()
        )
        worded_number = (
            heading.quantity in (*FRACTIONS, "concentration") and (cells.kinds[filled] == TEXT).all()
        )
        if numeric_name and filled.any() and heading.quantity == "fraction_list":
            column.heading = Heading(heading.text, "mole_fraction")
        elif (heading.quantity == "phase" and not named_phase) or numeric_name or worded_number:
            column.heading = Heading(heading.text)


def _grid_heading(block: Block, options: Options) -> Heading:
    if text := options.by_column("units").get("density"):
        options.used_keys.add("density")
        return Heading("", "density", unit=parse_unit(text))
    lines = [*reversed(block.titles), *block.footnotes, block.sheet.name or ""]
    return next(filter(None, map(density_heading, lines)), Heading("", "density"))


def _columns(block: Block, options: Options) -> list[Column]:
    read_header(block, options)
    width = max([int(block.sheet.widths[block.rows].max()), *(j + 1 for j in block.stacks)])
    columns = [
        Column(block, j, heading_of(*block.stacks.get(j, [""]), rare=True), block.across.get(j, []))
        for j in range(width)
    ]
    columns = [column for column in columns if column.heading.text or not column.cells.blank.all()]
    for column in columns:
        _learn_from_cells(column, options)
    has_values = any(column.quantity in VALUES and not column.conditions for column in columns)
    for column in columns:
        heading = column.heading
        compound = heading.subject if heading.quantity in VALUES else "" if heading.quantity else heading.text
        if compound and _is_compound(compound, options) and (heading.quantity or not has_values):
            column.conditions = [*column.conditions, Condition("compound", compound)]
            column.heading = replace(heading, text=heading.text, subject="", strength=Strength.CLEAR)
        in_grid = column.conditions and column.quantity is None and not heading.unit and not has_values
        if in_grid and (not heading.text or column.conditions[-1].quantity == "compound"):
            column.heading = _grid_heading(block, options)
    for section, apply in (
        ("columns", _restate),
        ("units", lambda column, text: _set_unit(column, text, options)),
    ):
        said = _said_of(columns, section, options)
        for column in columns:
            if column.index in said:
                apply(column, said[column.index])
    return columns


def _split(columns: list[Column]) -> list[Panel]:
    main = [
        c for c in columns if c.quantity in (*STATES, *VALUES) and c.heading.strength > Strength.SECONDARY
    ]
    kinds = [(c.quantity, c.heading.subject if c.quantity in FRACTIONS else "") for c in main]
    starts, seen = [0], set()
    periods = (
        n for n in range(2, len(kinds)) if len(kinds) % n == 0 and kinds == kinds[:n] * (len(kinds) // n)
    )
    if (period := next(periods, None)) and any(c.quantity in STATES for c in main):
        starts += [column.index for column in main[period::period]]
    else:
        for i, (column, kind) in enumerate(zip(main, kinds, strict=True)):
            values = [c for c in main[:i] if c.index >= starts[-1] and c.quantity in VALUES]
            again = any(later.quantity == value.quantity for later in main[i:] for value in values)
            if (
                column.quantity in STATES
                and kind in seen
                and again
                and column.heading.strength >= Strength.CLEAR
            ):
                starts.append(column.index)
            seen.add(kind)
    # A panel's name or phase column stands before its first number.
    for i, start in enumerate(starts[1:], 1):
        before = [c for c in columns if c.index < start]
        while (
            before[-1].quantity in ("compound", "identifier", "name")
            and columns[0].quantity == before[-1].quantity
        ):
            starts[i] = before.pop().index
    ends = [*starts[1:], max((c.index for c in columns), default=0) + 1]
    return [Panel([c for c in columns if a <= c.index < b], a, b) for a, b in zip(starts, ends, strict=True)]


def _weed(panel: Panel, options: Options) -> list[Column]:
    """Leaves only the surest columns of each quantity. Gives those that are needed and lack a unit."""
    groups: dict[tuple, list[Column]] = {}
    for column in panel.all_of(*UNIT_KINDS):
        states = (
            tuple(c for c in column.conditions if c.quantity != "compound")
            if column.quantity in VALUES
            else ()
        )
        groups.setdefault((column.quantity, column.heading.phase == "gas", states), []).append(column)
    lacking, has_density = [], any(c.heading.full_unit for c in panel.all_of("density"))
    for (quantity, is_gas, _), group in groups.items():
        if len(group) > 1:
            group = [column for column in group if not column.cells.missing.all()] or group[:1]
        surest = _surest(group)
        kept = [column for column in surest if column.heading.full_unit]
        calculated = quantity in VALUES and surest[0].heading.strength == Strength.SECONDARY
        if calculated and options.get("origin") != "computed":
            kept = []
        elif not kept:
            needed = quantity in ("temperature", "pressure") or not has_density
            needed = needed or (
                quantity == "density" and not is_gas and surest[0].heading.strength >= Strength.CLEAR
            )
            lacking += surest[:1] if needed and not (is_gas and lacking) else []
        for column in panel.all_of(quantity):
            if column in groups[quantity, is_gas, _] and column not in kept:
                panel.columns.remove(column)
    return lacking


def _refuse_lacking(columns: list[Column], block: Block) -> TableError:
    columns = list(
        {column.key if column.heading.text else column.quantity: column for column in columns}.values()
    )
    first = columns[0]
    example = _EXAMPLE_UNITS.get(first.quantity or "", "MPa")
    wanted = {c.key if c.heading.text else c.quantity: "" for c in columns}
    if not first.heading.text and len(columns) == 1:
        cure = 'Put a title such as "Density (kg/m3)" above it, or set the unit in {sidecar}.'
        return TableError(f"the values of this grid have no unit. {cure}", block.place, units=wanted)
    sheet = f"sheet {block.sheet.name}, " if block.sheet.name else ""
    place = f"{sheet}column{'s' * (len(columns) > 1)} {', '.join(column.label for column in columns)}"
    written = first.heading.unit or first.heading.subject
    problem = f"no unit of {(first.quantity or '').replace('_', ' ')} that is known" if written else "no unit"
    name = (split_label(first.heading.text).name.replace("/", " ").replace("(", " ").split() or ["T"])[0]
    cure = f'Write it in the header, as in "{name} ({example})", or set it in {{sidecar}}.'
    return TableError(f"{problem}. {cure}", place, units=wanted)


class NoValuesError(TableError):
    """A table about something else."""


def panels_of(block: Block, options: Options) -> list[Panel]:
    columns = _columns(block, options)
    if pressure_word(options.get("pressure", "")) == "saturation" and not any(
        c.quantity in VALUES for c in columns
    ):
        for column in (column for column in columns if column.quantity == "pressure"):
            column.heading = replace(column.heading, quantity="vapour_pressure")
    panels = _split(columns)
    lacking = [column for panel in panels for column in _weed(panel, options)]
    has_values = any(panel.all_of(*VALUES) for panel in panels)
    likely = [
        c
        for c in lacking
        if c.quantity in ("density", "vapour_pressure") and c.heading.strength >= Strength.CLEAR
    ]
    if lacking and (has_values or likely or len({c.quantity for c in lacking}) > 2):
        raise _refuse_lacking(lacking, block)
    if not has_values:
        listed = ", ".join(column.label for column in columns[:8])
        calculated = any(c.quantity in VALUES and c.heading.strength == Strength.SECONDARY for c in columns)
        problem = (
            f"no column of densities among {listed}." if block.header_rows else "no header above the numbers."
        )
        cure = 'Head the columns as in "T (K)", "P (MPa)", "density (kg/m3)", or say what each holds in {sidecar}.'
        if calculated:
            problem, cure = (
                "the values are headed as calculated ones.",
                'Set origin = "computed" in {sidecar}.',
            )
        wanted = {c.key: "" for c in columns[:30] if c.quantity is None or not c.heading.full_unit}
        raise NoValuesError(f"{problem} {cure}", block.place, columns=wanted)
    taken = {column for panel in panels for column in panel.columns if column.quantity}
    if unused := [c.label for c in columns if c not in taken and np.any(~c.cells.blank)]:
        options.note(f"not used: column{'s' * (len(unused) > 1)} {', '.join(dict.fromkeys(unused))}")
    return panels
