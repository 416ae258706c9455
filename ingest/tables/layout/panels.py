"""Decides which columns to take, and which state columns go with each column of values."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from ....schemas.units import plain_text
from ..options import Options
from ..quantities.columns import Column, columns_of, surest
from ..quantities.headings import COMPOSITIONS, MEASURES, NAMES, STATES, UNIT_KINDS, VALUES, Strength
from ..quantities.long_form import as_wide_form
from ..quantities.solutes import is_salinity, other_solute
from ..refusal import NoValuesError, TableError
from .header import Block
from .labels import split_label
from .statements import OTHER_QUANTITIES

_EXAMPLE_UNITS = {"temperature": "K", "density": "kg/m3", "compressibility": "1/GPa", "expansivity": "1/K"}
_AT_STANDARD_STATE = re.compile(r"(?i)(?<![a-z])(density|dichte|rho|ρ|d|sg)[ _@(]*(15|20|25|60)(?![\d.,])")
_SUBTRACTED = re.compile(r"(?<![a-z])(?:ρ|rho) ?- ?((?:ρ|rho)(?!_?exp)[\w*°]+)")
_OF_A_COMPONENT = re.compile(r"(?i)solvent|^(?:v_?m?|ρ|rho)[ _,]*[1-9w]$")


@dataclass(eq=False)
class Panel:
    """Columns that belong together. A journal sets several panels side by side."""

    columns: list[Column]
    span: range
    unread: list[Column] = field(default_factory=list)  # not understood, and so may hold anything
    doubted: list[Column] = field(default_factory=list)  # taken for states, though their headings are vague

    def all_of(self, *quantities: str | None) -> list[Column]:
        return [column for column in self.columns if column.quantity in quantities]


def _starts(main: list[Column]) -> list[int]:
    """A new panel starts where the headings repeat, or where a state comes again between like values."""
    kinds = [(c.quantity, c.heading.subject if c.quantity in COMPOSITIONS else "") for c in main]
    periods = (n for n in range(2, len(kinds)) if kinds == kinds[:n] * (len(kinds) // n))
    if (period := next(periods, None)) and any(column.quantity in STATES for column in main):
        return [0, *(column.index for column in main[period::period])]
    starts = [0]
    for i, column in enumerate(main):
        if column.quantity in STATES and kinds[i] in kinds[:i] and column.heading.strength >= Strength.CLEAR:
            values = {c.quantity for c in main[:i] if c.index >= starts[-1] and c.quantity in VALUES}
            if values & {later.quantity for later in main[i:]}:
                starts.append(column.index)
    return starts


def _split(columns: list[Column]) -> list[Panel]:
    own = (column for column in columns if column.heading.strength > Strength.SECONDARY)
    main = [column for column in own if column.quantity in (*STATES, *VALUES)]
    starts = _starts(main)
    leading = {c.quantity for c in columns if c.quantity in NAMES and main and c.index < main[0].index}
    for i, start in enumerate(starts[1:], 1):  # a panel's compound stands before its first number
        before = [column for column in columns if column.index < start]
        while before[-1].quantity in leading:
            starts[i] = before.pop().index
    spans = map(range, starts, [*starts[1:], columns[-1].index + 1])
    return [Panel([column for column in columns if column.index in span], span) for span in spans]


def _keep_surest(panel: Panel, options: Options) -> list[Column]:
    """Leaves only the surest columns of each quantity. Gives those that are needed and lack a unit."""
    lacking, has_density = [], any(column.heading.full_unit for column in panel.all_of("density"))
    claims = defaultdict(list)
    for column in panel.all_of(*UNIT_KINDS):
        claims[column.claim].append(column)
    for rivals in claims.values():
        best = surest([c for c in rivals if len(rivals) == 1 or not c.cells.missing.all()] or rivals)
        heading = best[0].heading
        kept = [column for column in best if column.heading.full_unit]
        if heading.strength == Strength.SECONDARY:
            kept = [] if heading.quantity in VALUES and options.get("origin") != "computed" else kept
        elif not kept:
            main_density = heading.quantity == "density" and heading.phase != "gas"
            needed = heading.quantity in STATES or (main_density and heading.strength >= Strength.CLEAR)
            lacking += best[:1] if needed or not (has_density or (lacking and heading.phase == "gas")) else []
        panel.columns = [column for column in panel.columns if column in kept or column not in rivals]
    return lacking


def _no_unit(lacking: list[Column], block: Block) -> TableError:
    columns = {column.heading.text or column.quantity: column for column in lacking}
    first, wanted = lacking[0].heading, dict.fromkeys(columns, "")
    if not first.text and first.quantity == "density":
        cure = 'Put a title such as "Density (kg/m3)" above it, or set the unit in {sidecar}.'
        return TableError(f"the values of this grid have no unit. {cure}", block.place, units=wanted)
    problem = f"no known unit of {first.name}" if first.unit or first.subject else "no unit"
    name, unit = re.split(r"[ /(\[]", first.text)[0], _EXAMPLE_UNITS.get(first.name, "MPa")
    cure = f'Write it in the header, as in "{name or first.name} ({unit})", or set it in {{sidecar}}.'
    if any(re.search(r"(?i)gravity|relative|\bsg\b", column.heading.text) for column in lacking):
        cure = 'Set it in {sidecar}; for a gravity at the stated temperature, as in "SG/4C" or "API".'
    place = lacking[0].refusal("", *[*columns.values()][1:]).place
    return TableError(f"{problem}. {cure}", place, units=wanted)


def _no_values(columns: list[Column], block: Block, what: str) -> NoValuesError:
    if what != "states" and any(column.quantity in VALUES and column.heading.full_unit for column in columns):
        problem = 'the values are headed as calculated. If they are, set origin = "computed" in {sidecar}.'
        return NoValuesError(problem, block.place, origin="")
    listed = ", ".join(column.label for column in columns[:8])
    problem = f"no column of {what} among {listed}" if block.header_rows else "no header above the numbers"
    cure = 'Head the columns as in "T (K)", "P (MPa)", "density (kg/m3)", or say what each holds in {sidecar}'
    unknown = {c.key: "" for c in columns[:30] if c.quantity is None or not c.heading.full_unit}
    return NoValuesError(f"{problem}. {cure}.", block.place, columns=unknown)


def _without_reduced(columns: list[Column], options: Options) -> list[Column]:
    """Beside the measured density, a densimeter gives one calculated for a standard temperature."""
    densities = [c for c in columns if c.quantity == "density" and c.heading.strength > Strength.SECONDARY]
    reduced = [c for c in densities if any(condition.quantity == "temperature" for condition in c.conditions)]
    measured = [c for c in densities if c.heading.full_unit and c not in reduced]
    has_temperature = any(column.quantity == "temperature" for column in columns)
    if not any(has_temperature or column.heading.strength >= Strength.CLEAR for column in measured):
        return columns
    reduced = [column for column in reduced if column.heading.strength < Strength.STATED]
    for column in reduced:
        options.note(f"column {column.index + 1} is not used: it seems converted to a standard temperature")
    return [column for column in columns if column not in reduced]


def _check_density(panel: Panel, columns: list[Column], has_density: bool) -> None:
    """Asks about a density that may be another one, and about what may be the only density."""
    densities = panel.all_of("density")
    subtracted = _SUBTRACTED.findall(plain_text(" ".join(other.heading.text for other in columns)))
    for column in (column for column in columns if column.heading.strength < Strength.STATED):
        heading, name = column.heading, split_label(column.heading.text).name
        is_of_a_part = name in subtracted or (panel.all_of(*COMPOSITIONS) and _OF_A_COMPONENT.search(name))
        if column in densities and panel.all_of("temperature") and _AT_STANDARD_STATE.search(heading.text):
            raise column.doubt("this seems to be converted to a standard temperature")
        if densities == [column] and is_of_a_part:
            raise column.doubt("this seems to be for one component or a reference state")
        kind = heading.unit and heading.unit.kind
        if not has_density and heading.quantity in (None, "density") and kind == "mass density":
            raise column.doubt("it has the unit of a density, but its heading may mean another", "density")


def _may_matter(column: Column) -> bool:
    """Whether a column could tell samples apart, if it were not used."""
    heading = column.heading
    if column.quantity in UNIT_KINDS:
        return heading.strength == Strength.VAGUE or bool(heading.strength and not heading.full_unit)
    is_open = column.quantity in (None, "name", *MEASURES) and not OTHER_QUANTITIES.search(heading.text)
    return is_open or heading.of in COMPOSITIONS


def _mark_solutes(columns: list[Column], options: Options) -> None:
    """Beside a surer density, a column that only its unit makes a density would go unused too."""
    densities = [column for column in columns if column.quantity == "density"]
    used = surest(densities) if options.sought != "density" else []
    outranked = [c for c in densities if c not in used and c.heading.strength < Strength.CLEAR]
    for column in (column for column in columns if column.quantity is None or column in outranked):
        column.heading = other_solute(column.heading, column.cells, options.declared_names) or column.heading


def panels_of(block: Block, options: Options) -> list[Panel]:
    columns = _without_reduced(as_wide_form(columns_of(block, options), options), options)
    _mark_solutes(columns, options)
    # In a table of states, what is sought is only the user's own column, as are other properties.
    own = (*VALUES[1:], *(MEASURES if options.sought == "composition" else [options.sought]))
    whole = Panel([column for column in columns if column.quantity not in own], range(columns[-1].index + 1))
    panels = [whole] if options.sought else _split(columns)
    lacking = [column for panel in panels for column in _keep_surest(panel, options)]
    giving = (*STATES, "concentration") if options.sought == "density" else VALUES
    has_values = any(panel.all_of(*giving) for panel in panels)
    clear = {column.quantity for column in lacking if column.heading.strength >= Strength.CLEAR}
    if lacking and (has_values or clear & {"density", "vapour_pressure", *giving} or len(lacking) > 2):
        raise _no_unit(lacking, block)
    if not has_values:
        raise _no_values(columns, block, "states" if options.sought == "density" else "densities")
    taken = {c for p in panels for c in p.columns if c.quantity not in (None, "ignore", "concentration")}
    for panel in panels:
        _check_density(panel, columns, bool(options.sought) or any(p.all_of("density") for p in panels))
        values = panel.all_of(*VALUES)
        panel.unread = [c for c in columns if c.index in panel.span and c not in values and _may_matter(c)]
    # A salinity is either read or refused.
    spare = (c for c in columns if c not in taken and not is_salinity(c.heading))
    if unused := list(dict.fromkeys(c.label for c in spare if not c.cells.blank.all())):
        more = f" and {len(unused) - 6} more" if len(unused) > 6 else ""
        options.note(f"not used: column{'s' * (len(unused) > 1)} {', '.join(unused[:6])}{more}")
    return panels
