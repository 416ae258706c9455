"""Each column of values, with the states of its rows, to points in SI units and to rejections."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from ...schemas.units import DENSITY_KINDS, Unit
from .columns import Column, Panel, panels_of
from .composition import Compound, Faults, FluidRows, fluids_of
from .header import Block
from .headings import STATES, VALUES, Heading, Strength
from .numbers import NUMBER, Cells, Floats, Mask, matches, pc
from .options import Options
from .refusal import TableError, quoted
from .statements import stated_uncertainty
from .states import PHASE_CODES, PRESSURE_KINDS, SATURATION, BlockReader, Numbers

_DEFAULT_COVERAGE = 2.0


@dataclass
class Harvest:
    points: list[pa.Table] = field(default_factory=list)
    rejections: list[dict[str, Any]] = field(default_factory=list)
    compounds: dict[str, Compound] = field(default_factory=dict)
    said: dict[str, set[str]] = field(default_factory=dict)  # origin and doi, from columns
    is_webbook: bool = False


def mass_density(si: Floats, kind: str, molar_mass: Floats | float) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return (1 / si if "volume" in kind else si) * (
            molar_mass if kind in ("amount density", "molar volume") else 1
        )


def _unit(column: Column) -> Unit:
    unit = column.heading.full_unit
    assert unit is not None
    return unit


def _coverage(heading: Heading | None, options: Options) -> float:
    own = heading.coverage if heading else None
    if own == 0 and not options.get("coverage_factor"):
        options.note(f"an expanded uncertainty without its coverage factor: {_DEFAULT_COVERAGE:g} is taken")
        return _DEFAULT_COVERAGE
    return own or options.get("coverage_factor", 1.0)


class _Series:
    """One column of values."""

    def __init__(self, reader: BlockReader, panel: Panel, column: Column, saturation_table: bool) -> None:
        self.reader, self.panel, self.column, self.quantity = reader, panel, column, column.quantity or ""
        self.temperature = reader.temperature(column, panel)
        self.numbers = reader.numbers(column)
        if self.quantity == "vapour_pressure":
            self.pressure, self.kinds = (
                Numbers(self.numbers.written, self.numbers.si),
                np.full(reader.length, SATURATION),
            )
            self.phases, phase_faults = np.full(reader.length, PHASE_CODES.index("liquid")), []
        else:
            self.pressure, self.kinds = reader.pressure(column, panel, saturation_table)
            self.phases, phase_faults = reader.phase(column, panel)
        self.fluids, fluid_faults = fluids_of(reader, column, panel)
        self.faults: Faults = [*self.numbers.faults, *self.temperature.faults, *self.pressure.faults]
        self.faults += [*phase_faults, *fluid_faults]
        self.molar_mass = np.full(reader.length, np.nan)
        for fluid in self.fluids:
            masses = [component["molar_mass_kg_mol"] for component in fluid.components]
            self.molar_mass[fluid.rows] = fluid.fractions[fluid.rows] @ masses
        self.value = self._in_si(self.numbers.si, _unit(column))
        self.faults.append((np.isinf(self.value), "the volume is zero"))

    def _in_si(self, si: Floats, unit: Unit) -> Floats:
        return mass_density(si, unit.kind, self.molar_mass) if unit.kind in DENSITY_KINDS else si

    def _absolute(self, numbers: Floats, unit: Unit) -> Floats:
        """An uncertainty may be relative, or that of the same quantity in another form."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if unit.kind == "ratio":
                return numbers * unit.factor * np.abs(self.value)
            if unit.kind not in DENSITY_KINDS:
                return numbers * unit.factor
            per_mole = self.molar_mass if unit.kind in ("amount density", "molar volume") else 1
            same_form = (self.value / per_mole) ** (-1 if "volume" in unit.kind else 1)
            return numbers * unit.factor / same_form * self.value

    def _uncertainty_column(self) -> Column | None:
        main = self.panel.all_of(*STATES, *VALUES)
        kinds = DENSITY_KINDS if self.quantity == "density" else (_unit(self.column).kind,)
        found = []
        for column in self.panel.all_of("uncertainty"):
            heading = column.heading
            of = (
                "vapour_pressure"
                if heading.of == "pressure" and not self.panel.all_of("pressure")
                else heading.of
            )
            by_unit = heading.unit is not None and heading.unit.kind != "ratio"
            if (of and of != self.quantity) or (heading.unit and by_unit and heading.unit.kind not in kinds):
                continue
            owners = [
                c
                for c in main
                if c.quantity == self.quantity or not (of or (by_unit and self.quantity == "density"))
            ]
            before = [c for c in owners if c.index < column.index]
            if (before[-1] if before else owners[0]) is self.column:
                found.append(column)
        return min(
            found,
            key=lambda column: (column.heading.full_unit is None, column.heading.coverage == 0),
            default=None,
        )

    def uncertainty(self) -> Floats:
        reader, options, unit, cells = self.reader, self.reader.options, _unit(self.column), self.column.cells
        result = np.full(reader.length, np.nan)
        if self.quantity == "density" and (
            stated := stated_uncertainty([*reader.block.titles, *reader.block.footnotes])
        ):
            number, heading = stated
            if heading.full_unit:
                size = Cells.of([number]).values("," if "," in number else ".")
                result = (
                    self._absolute(size, heading.full_unit) / _coverage(heading, options) + 0 * self.value
                )
                options.note(f"uncertainty from the text around the table: {heading.text}")
        if column := self._uncertainty_column():
            own = column.heading.full_unit or (unit if column.heading.text in ("±", "+/-") else None)
            if own:
                own_cells = column.cells
                if matches(own_cells.text, "^(±|\\+/-)").any():
                    own_cells = Cells.of(
                        pc.replace_substring_regex(own_cells.text, "^(±|\\+/-) ?", "").to_pylist()
                    )
                numbers = own_cells.values(reader.mark(own_cells, "uncertainty", f"column {column.label}"))
                percent = matches(own_cells.suffixes, "^%$")
                sizes = np.where(percent, numbers * np.abs(self.value) / 100, self._absolute(numbers, own))
                result = np.abs(sizes) / _coverage(column.heading, options)
                options.note(
                    f"column {column.label}: uncertainty, with coverage factor {_coverage(column.heading, options):g}"
                )
            else:
                options.note(f"column {column.label}: no unit, so these uncertainties are not used")
        if matches(cells.text, "[±(]").any():
            spreads = cells.spreads(reader.mark(cells, self.quantity, f"column {self.column.label}"))
            sizes = np.where(
                matches(cells.suffixes, "^%$"),
                spreads * np.abs(self.value) / 100,
                self._absolute(spreads, unit),
            )
            result = np.where(np.isnan(spreads), result, sizes / _coverage(None, options))
        return np.where(result > 0, result, np.nan)

    def points(self, taken: Mask, places: pa.Array, density: Floats) -> list[pa.Table]:
        shared = {
            "row": np.arange(self.reader.length),
            "property": pa.repeat(self.quantity, self.reader.length),
            "phase": pa.array(PHASE_CODES, pa.string()).take(self.phases),
            "temperature_k": self.temperature.si,
            "pressure_pa": self.pressure.si,
            "pressure_kind": pa.array(PRESSURE_KINDS).take(self.kinds),
            "value": self.value,
            "value_u": self.uncertainty(),
            "density_kg_m3": density,
            "location": places,
            "value_as_written": self.numbers.written,
            "unit_as_written": pa.repeat(_unit(self.column).text, self.reader.length),
            "temperature_as_written": self.temperature.written,
            "pressure_as_written": self.pressure.written,
            "molar_mass": self.molar_mass,
        }
        table = pa.table(shared)
        parts = [_of_fluid(table, fluid, taken & fluid.rows) for fluid in self.fluids]
        joined = pa.concat_tables(parts)
        return [joined.sort_by("row") if len(parts) > 1 else joined]


def _of_fluid(table: pa.Table, fluid: FluidRows, rows: Mask) -> pa.Table:
    count, size = int(rows.sum()), len(fluid.components)
    fractions = pa.nulls(count, pa.list_(pa.float64()))
    if size > 1:
        offsets = pa.array(np.arange(count + 1) * size, pa.int32())
        fractions = pa.ListArray.from_arrays(offsets, pa.array(fluid.fractions[rows].ravel()))
    key = "+".join(component["fluid_id"] for component in fluid.components)
    return (
        table.filter(rows)
        .append_column("fluid_id", pa.repeat(key, count))
        .append_column("mole_fractions", fractions)
    )


def _distinct_series(candidates: list[_Series], options: Options) -> list[_Series]:
    """A density and a volume side by side are one quantity. Two densities that differ need a choice."""
    kept: list[_Series] = []
    for series in sorted(candidates, key=lambda s: "volume" in _unit(s.column).kind):
        heading = series.column.heading
        twins = [
            other
            for other in kept
            if (other.quantity, other.column.heading.phase == "gas")
            == (series.quantity, heading.phase == "gas")
            and (
                other.column.conditions == series.column.conditions
                or not all(
                    any(c.quantity == "compound" for c in s.column.conditions) for s in (other, series)
                )
                and [c for c in other.column.conditions if c.quantity != "compound"]
                == [c for c in series.column.conditions if c.quantity != "compound"]
            )
        ]
        if not twins:
            kept.append(series)
            continue
        twin = twins[0]
        both = ~np.isnan(series.value + twin.value)
        other_form = _unit(series.column).text != _unit(twin.column).text
        if other_form and both.any() and np.isclose(series.value, twin.value, rtol=0.01)[both].mean() > 0.9:
            options.note(f"column {series.column.label} repeats {twin.column.label}, and is not used")
            twin.phases = np.where(twin.phases == 0, series.phases, twin.phases)
        elif heading.strength == Strength.STATED:
            kept.append(series)
        else:
            raise TableError(
                f'both hold a {series.quantity.replace("_", " ")}. In {{sidecar}}, set the one to take to "{series.quantity}", or both if both were measured.',
                f"columns {twin.column.label} and {series.column.label}",
                columns={
                    s.column.key
                    if s.column.key != twin.column.key or s is twin
                    else str(s.column.index + 1): ""
                    for s in (twin, series)
                },
            )
    return sorted(kept, key=lambda series: series.column.index)


def _row_faults(block: Block) -> Faults:
    """Rows whose cells may have slipped into other columns."""
    sheet, faults = block.sheet, []
    for reason in set(sheet.doubts.values()):
        faults.append(
            (np.isin(block.rows, [row for row, own in sheet.doubts.items() if own == reason]), reason)
        )
    if sheet.separator and block.header_rows:
        width = int(sheet.widths[block.header_rows].max())
        beyond = (
            sheet.column(block.rows, j).kinds == NUMBER
            for j in range(width, min(width + 4, int(sheet.widths[block.rows].max())))
        )
        if (long := np.any([np.zeros(len(block.rows), bool), *beyond], axis=0)).mean() > 0.5:
            comma = " With commas between the cells, numbers need a decimal point." * (sheet.separator == ",")
            raise TableError(
                f"the rows have more cells than the header's {width}. Give each column a heading.{comma}",
                block.place,
            )
        faults.append((long, f"more cells than the header's {width}"))
    return faults


def _expected(series: _Series, everyone: list[_Series]) -> Mask:
    """The rows in which this column should have a value. A gap in a grid, or beside another value, is no fault."""
    block, missing = series.reader.block, series.column.cells.missing
    labels = [
        event.row
        for event in block.events
        if event.column is not None and series.panel.start <= event.column < series.panel.end
    ]
    beside = [s for s in everyone if s.panel is series.panel]
    if series is not beside[0] or any(c.quantity in STATES for s in beside[1:] for c in s.column.conditions):
        return ~missing
    others = np.any([~s.column.cells.missing for s in beside], axis=0)
    n_own = np.sum([~column.cells.blank for column in series.panel.columns], axis=0)
    states = series.panel.all_of(*STATES)
    # A state alone on its row heads the rows below.
    heads = np.zeros(len(missing), bool)
    for column in states:
        heads |= (n_own == 1) & (
            np.append(series.reader.filled_from(column)[1:], -1) == np.arange(len(missing))
        )
    absent = (n_own == 0) & (len(series.reader.panels) > 1)
    return (~missing | ~(others | heads | absent)) & ~np.isin(block.rows, labels)


def _vapour_pressures(series: _Series, points: pa.Table) -> pa.Table:
    """The pressures of a pure fluid's saturation table."""
    saturated = (pc.field("pressure_kind") == "saturation") & (pc.field("pressure_pa") > 0)
    points = points.filter(saturated & pc.field("mole_fractions").is_null())
    _, first = np.unique(
        np.c_[
            points["temperature_k"].to_numpy(),
            points["pressure_pa"].to_numpy(),
            points["molar_mass"].to_numpy(),
        ],
        axis=0,
        return_index=True,
    )
    points = points.take(np.sort(first))
    columns = series.reader.columns_for(series.column, series.panel, "pressure")
    changed = {
        "property": pa.repeat("vapour_pressure", len(points)),
        "phase": pa.repeat("liquid", len(points)),
        "value": points["pressure_pa"],
        "value_u": pa.repeat(np.nan, len(points)),
        "density_kg_m3": pa.repeat(np.nan, len(points)),
        "value_as_written": points["pressure_as_written"],
        "unit_as_written": pa.repeat(_unit(columns[0]).text, len(points)),
    }
    return pa.table({name: changed.get(name, points[name]) for name in points.column_names})


def harvest_block(block: Block, options: Options, harvest: Harvest) -> None:
    panels = panels_of(block, options)
    reader, sheet = BlockReader(block, panels, options), block.sheet
    headings = " ".join(text for stack in block.stacks.values() for text in stack)
    is_webbook = "Sound Spd." in headings and "Joule-Thomson" in headings
    harvest.is_webbook |= is_webbook
    shifted = _row_faults(block)
    # The WebBook gives the surface tension only along the saturation line.
    saturation_table = is_webbook and "Surf. Tension" in headings
    everyone = [
        series
        for panel in panels
        for series in _distinct_series(
            [_Series(reader, panel, c, saturation_table) for c in panel.all_of(*VALUES)], options
        )
    ]
    for column in (
        c for panel in panels for c in panel.all_of("temperature", "pressure") if c.heading.full_unit
    ):
        options.note(f"column {column.label}: {column.quantity} in {_unit(column).text}")
    for column in (c for panel in panels for c in panel.all_of("origin", "doi")):
        harvest.said.setdefault(column.quantity or "", set()).update(column.distinct)
    for series in everyone:
        what = f"column {series.column.label}" if series.column.heading.text else "the grid"
        options.note(f"{what}: {series.quantity.replace('_', ' ')} in {_unit(series.column).text}")
        alike = [s for s in everyone if s.quantity == series.quantity]
        places = sheet.places(block.rows, series.column.index if len(alike) > 1 else None)
        pending = _expected(series, everyone)
        for rows, reason in (*shifted, *series.faults):
            bad = np.flatnonzero(rows & pending)
            reasons = [reason] * len(bad) if isinstance(reason, str) else reason.take(bad).to_pylist()
            harvest.rejections += [
                {
                    "location": place,
                    "reason": why,
                    "n_points": 1,
                    "property": series.quantity,
                    "phase": PHASE_CODES[phase],
                }
                for place, why, phase in zip(
                    places.take(bad).to_pylist(), reasons, series.phases[bad], strict=True
                )
            ]
            pending &= ~rows
        densities = [s for s in everyone if s.panel is series.panel and s.quantity == "density"]
        own = [
            s
            for s in densities
            if s.column.conditions == series.column.conditions and (s.phases == series.phases).all()
        ]
        density = (
            series.value
            if series.quantity == "density"
            else own[0].value
            if len(own) == 1 and series.quantity != "vapour_pressure"
            else np.full(reader.length, np.nan)
        )
        points = series.points(pending, places, np.where(density > 0, density, np.nan))
        harvest.points += points
        if (
            densities[:1] == [series]
            and not series.panel.all_of("vapour_pressure")
            and reader.columns_for(series.column, series.panel, "pressure")
        ):
            harvest.points.append(_vapour_pressures(series, points[0]))
        harvest.compounds |= {c["fluid_id"]: c for fluid in series.fluids for c in fluid.components}
    for row in block.strays:
        if sheet.n_filled[row] > 1 and sheet.n_filled[row] >= sheet.n_filled[block.rows].max() - 1:
            harvest.rejections.append(
                {
                    "location": sheet.place(row),
                    "reason": f"no numbers in {quoted(sheet.prose(row))}",
                    "n_points": 1,
                }
            )
        else:
            options.note(f"{sheet.place(row)} is text, and was passed over: {quoted(sheet.prose(row))}")
