"""What each column of a table holds: by its heading, by its cells, and by what the user says."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ....compounds.identity import is_only_smiles, is_smiles
from ....schemas.density_units import gravity_unit
from ....schemas.units import Unit, parse_unit
from ..layout import statements
from ..layout.header import Block, read_header
from ..layout.labels import split_label
from ..layout.statements import Condition, names_fluid, phase_word, pressure_word, without_conditions
from ..options import Options
from ..refusal import TableError, quoted
from .headings import COMPOSITIONS, MEASURES, UNIT_KINDS, VALUES, Heading, Strength, heading_of
from .measures import BASES, RATIO
from .numbers import NUMBER, TEXT, Cells, Floats, Mask, matches, pc
from .solutes import named_solute
from .vocabulary import BOOKKEEPING, words_of

_RATIO = re.compile(r"(?i)\bratio\b|^(?!h+:|mm:|time:)\w+ ?: ?\w+$")
_MOST_NAMES = 500  # a column of unknown heading with more different texts holds no compounds


@dataclass(eq=False)
class Column:
    block: Block
    index: int
    heading: Heading
    conditions: list[Condition] = field(default_factory=list)
    applies: Mask | None = None  # its rows, where the others hold another property or unit

    @cached_property
    def cells(self) -> Cells:
        return self.block.sheet.column(self.block.rows, self.index)

    @property
    def quantity(self) -> str | None:
        return self.heading.quantity

    @property
    def unit(self) -> Unit:
        """Of a column that was taken, which always has one."""
        unit = self.heading.full_unit
        assert unit is not None
        return unit

    @property
    def key(self) -> str:
        """What a sidecar calls it."""
        twins = [stack for stack in self.block.stacks.values() if stack == self.block.stacks.get(self.index)]
        return self.heading.text if len(twins) == 1 else str(self.index + 1)

    @property
    def label(self) -> str:
        return quoted(self.heading.text) if self.heading.text else str(self.index + 1)

    @property
    def names(self) -> list[str]:
        stack = self.block.stacks.get(self.index, [])
        return [self.heading.text, *stack, *(split_label(text).name for text in stack)]

    def refusal(self, problem: str, *others: "Column", ask: str = "columns", **wanted: object) -> TableError:
        """`ask` is the section of the sidecar in which these columns can be explained."""
        place = f"column{'s' * bool(others)} {', '.join(column.label for column in (self, *others))}"
        wanted |= {ask: {column.key: "" for column in (self, *others)}} if ask else {}
        return TableError(problem, place, **wanted)

    def doubt(self, why: str, quantity: str | None = None) -> TableError:
        what = quantity or self.quantity
        cure = f'If it is the {what} of the sample in each row, set it to "{what}" in {{sidecar}}'
        return self.refusal(f'{why}. {cure}; if not, set it to "ignore", and give the {what} otherwise.')

    @property
    def is_text(self) -> bool:
        return (self.cells.kinds == TEXT).sum() > (self.cells.kinds >= NUMBER).sum()

    @property
    def words(self) -> set[str]:
        return {word for word in words_of(self.heading.text) if not word.isdecimal()}

    @property
    def is_bookkeeping(self) -> bool:
        return self.words <= BOOKKEEPING if self.words else not self.index  # a first column counts the rows

    @property
    def claim(self) -> tuple[object, ...]:
        """What rivals share: one quantity, of one phase, at the same state."""
        states = (c for c in self.conditions if c.quantity != "compound" and self.quantity in VALUES)
        return self.quantity, self.heading.phase == "gas", *states

    @cached_property
    def distinct(self) -> list[str]:
        return pc.unique(self.cells.text.filter(~self.cells.missing)).to_pylist()

    @cached_property
    def lists(self) -> list[list[float]] | None:
        """If its cells are lists such as "[0.25, 0.75]" or "1:2"; a cell that is none gives an empty one."""
        if not matches(self.cells.text, r"^\[.*\d.*[, ].*\]$|^[\d.,]+( ?[:/] ?[\d.,]+)+$").any():
            return None
        parsed = {}
        for text in self.distinct:
            with suppress(ValueError):
                numbers = re.split("[, ]+" if text[0] == "[" else "[:/]", text.strip("[] "))
                parsed[text] = [float(number.replace(",", ".")) for number in numbers]
        return [parsed.get(text, []) for text in self.cells.text.to_pylist()]

    @cached_property
    def amounts(self) -> Floats:
        """A number for each cell, for a first look at a composition."""
        shares = [each[0] / (sum(each) or 1) if each else np.nan for each in self.lists or ()]
        return np.array(shares) if shares else self.cells.largest_values


def surest(columns: list[Column]) -> list[Column]:
    strength = max((column.heading.strength for column in columns), default=None)
    return [column for column in columns if column.heading.strength == strength]


def _said_of(columns: list[Column], section: str, options: Options) -> list[tuple[Column, str]]:
    """The entries of [columns] or [units]. A key is a heading, its name, a column's number or a quantity."""
    said = []
    for key, value in options.by_column(section).items():
        found = (
            [c for c in columns if key == c.heading.text]
            or [c for c in columns if key in c.names]
            or [c for c in columns if key.casefold() in map(str.casefold, c.names)]
            or [c for c in columns if key == str(c.index + 1)]
        )
        if not found and section == "units":
            found = surest([c for c in columns if c.quantity == key.lower().replace(" ", "_")])
        options.used_keys.update([key] if found else ())
        said += [(column, value) for column in found]
    return said


def _set_unit(column: Column, text: str, options: Options) -> None:
    own, unit = column.heading, RATIO if text == "1" else parse_unit(text) or gravity_unit(text)
    if unit is None:
        raise column.refusal(f"{quoted(text)} is not a unit. Write it as in K, MPa, kg/m3 or SG/20C.", ask="")
    if own.unit and (own.unit.factor, own.unit.zero) != (unit.factor, unit.zero):
        options.note(f"column {column.label}: its own unit is overruled by {unit.text}")
    quantity = own.quantity or heading_of("column", text).quantity
    least = Strength.STATED if quantity in COMPOSITIONS else Strength.CLEAR
    strength = max(own.strength, least) if own.quantity else Strength.VAGUE
    power = 0 if own.unit or text[0].isdigit() else own.power
    column.heading = replace(own, quantity=quantity, unit=unit, power=power, strength=strength)


def set_units(columns: list[Column], options: Options) -> None:
    for column, text in _said_of(columns, "units", options):
        _set_unit(column, text, options)
    for column in (c for c in columns if c.quantity in COMPOSITIONS and c.heading.full_unit is None):
        cure = f'Set one such as "{BASES[column.quantity or ""].unit.text}" in {{sidecar}}.'
        raise column.refusal(f"its unit is not that of a {column.heading.name}. {cure}", ask="units")


def learn_unit(column: Column) -> None:
    """From cells such as "298.15 K"."""
    heading, cells = column.heading, column.cells
    suffixes = pc.unique(cells.suffixes.filter(cells.kinds >= NUMBER)).to_pylist()
    if 0 < len(suffixes) < 6 and all(suffixes) and parse_unit(suffixes[0], rare=False):
        told = heading_of(heading.text or "column", suffixes[0])
        column.heading = replace(told, text=heading.text) if told.full_unit else heading


def _learn_from_text(column: Column, options: Options) -> None:
    """From cells such as "toluene", "liquid" or "± 0.1"."""
    heading, texts = column.heading, column.distinct
    if heading.quantity is None and matches(column.cells.text, r"^(±|\+/-)")[~column.cells.missing].all():
        column.heading = Heading("±", "uncertainty")
    elif _RATIO.search(heading.text) and column.lists:
        column.heading = Heading(heading.text, "concentration", subject=heading.text * (":" in heading.text))
    elif len(texts) < _MOST_NAMES and not re.search("(?i)calib|ref|impur|clean", heading.text):
        known = options.declared_names | (options.trade_names if heading.quantity == "name" else set())
        are_fluids = (names_fluid(text, known) for text in texts)
        are_smiles = all(map(is_smiles, texts)) and any("CC" in t and is_only_smiles(t) for t in texts)
        if are_smiles or (any(are_fluids) if heading.quantity == "name" else all(are_fluids)):
            column.heading = Heading(heading.text, "compound", subject=heading.subject)
        elif all(len(text) > 2 and phase_word(text) for text in texts):
            column.heading = Heading(heading.text, "phase")


def _learn_from_cells(column: Column, options: Options) -> None:
    """The cells may tell what the heading does not, or show that it means something else."""
    kinds = column.cells.kinds[~column.cells.missing]
    if not len(kinds):
        return
    if column.heading.unit is None and column.quantity in (*UNIT_KINDS, "uncertainty", None):
        learn_unit(column)
    if column.quantity in (None, "name") and (kinds != NUMBER).all():
        _learn_from_text(column, options)
    text, quantity = column.heading.text, column.quantity
    if (
        (quantity == "phase" and "phase" not in text.lower() and not any(map(phase_word, column.distinct)))
        or (quantity in ("compound", "name", "formula") and (kinds == NUMBER).all())
        or (quantity in MEASURES and (kinds == TEXT).all() and column.lists is None)
    ):
        column.heading = Heading(text)


def _grid_heading(block: Block, options: Options) -> Heading:
    for row in block.strays:
        if row > block.rows[0] and statements.names_other_quantity(text := block.sheet.prose(row)):
            problem = f"{quoted(text)} seems to start another quantity. Give it a header, or remove it."
            raise TableError(problem, block.sheet.place(row))
    if text := options.by_column("units").get("density"):
        options.used_keys.add("density")
        return Heading("", "density", unit=parse_unit(text) or gravity_unit(text))
    for line in (*reversed(block.titles), *block.footnotes):  # the nearest title that names a quantity
        if heading := statements.density_heading(line):
            calculated = re.search("(?i)calculated|computed|fitted|smoothed|predicted", line)
            return replace(heading, text="", strength=Strength.SECONDARY if calculated else Strength.CLEAR)
        if line in block.titles and statements.names_other_quantity(line):
            return Heading("")
    return Heading("", "density")


def _read_as_grid(column: Column, others_have_values: bool, options: Options) -> None:
    """A column that is headed by a compound or by a state holds densities of it."""
    heading = column.heading
    compound = heading.subject if heading.quantity in VALUES else "" if heading.quantity else heading.text
    names_compound = compound and (heading.quantity or not others_have_values)
    if names_compound and names_fluid(compound, options.declared_names):
        column.conditions = [*column.conditions, Condition("compound", compound)]
        column.heading = replace(heading, subject="")
    elif heading.text:
        return
    if column.conditions and not (heading.quantity or heading.unit or others_have_values):
        column.heading = _grid_heading(column.block, options)


def columns_of(block: Block, options: Options) -> list[Column]:
    read_header(block, options)
    width = max([int(block.sheet.widths[block.rows].max()), *(j + 1 for j in block.stacks)])
    headings = (heading_of(*block.stacks.get(j, [""]), rare=True) for j in range(width))
    columns = [Column(block, j, heading, block.across.get(j, [])) for j, heading in enumerate(headings)]
    columns = [column for column in columns if column.heading.text or not column.cells.blank.all()]
    for column in columns:
        _learn_from_cells(column, options)
    has_values = bool(options.sought) or any(c.quantity in VALUES and not c.conditions for c in columns)
    clear = {column.quantity for column in columns if column.heading.strength >= Strength.CLEAR}
    has_density = "density" in (options.sought, *clear)
    for column in columns:
        if has_density and (column.cells.kinds == NUMBER).any():
            column.heading = named_solute(column.heading, options.declared_names) or column.heading
        _read_as_grid(column, has_values, options)
    for column, text in _said_of(columns, "columns", options):
        name, conditions = without_conditions(text)
        column.heading = column.heading.restated(name, named_solute(heading_of(name), options.declared_names))
        column.conditions = [*column.conditions, *conditions]
        _read_as_grid(column, True, options)
    set_units(columns, options)
    saturated = pressure_word(options.get("pressure", "")) == "saturation"
    if saturated and not options.sought and not any(column.quantity in VALUES for column in columns):
        for column in (column for column in columns if column.quantity == "pressure"):
            column.heading = replace(column.heading, quantity="vapour_pressure")
    return columns
