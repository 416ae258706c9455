"""Reads a table of states to be answered, row for row. A bad row gets its reason, and costs no other."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pyarrow as pa

from ...schemas.units import Unit
from ..points import list_array
from ..source import Known, Source
from .extraction import slipped_rows
from .layout.header import Block
from .layout.panels import panels_of
from .options import Options
from .quantities.block_reader import BlockReader
from .quantities.columns import Column
from .quantities.headings import Heading
from .quantities.measures import RATIO
from .quantities.naming import keys_of
from .quantities.numbers import pc
from .quantities.series import Series
from .quantities.states import UNKNOWN
from .quantities.uncertainty import uncertainties
from .reader import blocks_of, each_block
from .refusal import TableError, naming_the_file

Sought = Literal["density", "temperature", "pressure", "composition"]


@dataclass
class StateTable:
    """`cells` and `states` have a row for each row of the table, in its order."""

    cells: pa.Table  # the user's own columns, as they were written
    # location, reason (NULL in a sound row), fluid (its components' ids joined by " + ", in the user's
    # order), mole_fractions (in that order), temperature_k, pressure_pa, pressure_kind, phase,
    # density_kg_m3 and density_u_kg_m3. What is sought, or could not be read, is NULL.
    states: pa.Table
    units: dict[str, Unit]  # of the table's columns, by quantity
    notes: list[str]


def _own_cells(block: Block) -> pa.Table:
    sheet, columns = block.sheet, {}
    headers = [sheet.row(row) for row in block.header_rows]
    for j in range(int(sheet.widths[[*block.header_rows, *block.rows]].max())):
        name = " ".join(cells[j] for cells in headers if j in cells)
        if name or not sheet.column(block.rows, j).blank.all():
            name = name if name and name not in columns else f"{name or 'column'} {j + 1}"
            columns[name] = sheet.as_written(block.rows, j)
    return pa.table(columns)


def _series(block: Block, options: Options) -> Series:
    (panel,) = panels = panels_of(block, options)
    densities = panel.all_of("density") or [Column(block, panel.span.stop, Heading("", unit=RATIO))]
    if len(densities) > 1 or densities[0].applies is not None:
        problem = 'each row must hold one density. Set the other columns to "ignore" in {sidecar}.'
        raise TableError(problem, block.place, columns={column.key: "" for column in densities})
    return Series(BlockReader(block, panels, options), panel, densities[0], False)


def _states(series: Series) -> pa.Table:
    block, length, sought = series.reader.block, series.reader.length, series.reader.options.sought
    T, P, reasons = series.temperature.si, series.pressure.si, pa.nulls(length, pa.string())
    impossible = [(T <= 0, "the temperature is not above 0 K"), (P < 0, "the absolute pressure is below 0")]
    impossible += [(series.value <= 0, "the density is not above 0")]
    impossible += [((series.kinds == UNKNOWN) & (sought != "pressure"), "the pressure is unknown")]
    for rows, reason in (*slipped_rows(block), *series.faults, *impossible):
        reasons = pc.coalesce(reasons, pc.if_else(rows, reason, None))
    place, whose = np.full(length, -1), np.full(length, -1)
    in_order = np.concatenate([fluid.rows for fluid in series.fluids])
    place[in_order], fractions = np.arange(len(in_order)), []
    for number, fluid in enumerate(series.fluids):
        whose[fluid.rows] = number
        order = [fluid.components.index(component) for component in fluid.as_named]
        fractions.append(fluid.fractions[:, order if len(order) > 1 and sought != "composition" else []])
    names = pa.array(" + ".join(keys_of(fluid.as_named)) for fluid in series.fluids)
    columns = {"location": block.sheet.places(block.rows, None), "reason": reasons}
    columns["fluid"] = names.take(pa.array(whose, mask=whose < 0))
    columns["mole_fractions"] = list_array(fractions).take(pa.array(place, mask=place < 0))
    columns |= series.state_columns()
    density = (series.value, uncertainties(series)) if series.quantity else [np.full(length, np.nan)] * 2
    columns |= dict(zip(("density_kg_m3", "density_u_kg_m3"), density, strict=True))
    return pa.table({name: pa.array(column, from_pandas=True) for name, column in columns.items()})


def _stacked(tables: list[pa.Table]) -> pa.Table:
    """A column that holds numbers on one sheet and text on another becomes text."""
    try:
        return pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowTypeError:
        return _stacked([t.cast(pa.schema(dict.fromkeys(t.column_names, pa.string()))) for t in tables])


def read_states(
    source: Source, sought: Sought = "density", known: Known | None = None, trade_names: Iterable[str] = ()
) -> StateTable:
    """The table gives all but `sought`. `known` is asked for a name first, and gives a row of
    `source_compounds` or None. Raises a TableError, as `read_table` does, if no row can be read."""
    options = replace(Options.of(source), sought=sought, known=known, trade_names=frozenset(trade_names))
    with naming_the_file(source.path):
        found, others = each_block(blocks_of(source, options)[1], lambda block: _series(block, options))
        options.check_keys_were_used()
        for block in others:
            options.note(f"{block.place}: a table without states was passed over")
        cells = _stacked([_own_cells(series.reader.block) for series in found])
        taken = found[0].panel.all_of("temperature", "pressure", "density")
        units = {column.quantity or "": column.unit for column in reversed(taken)}
        return StateTable(cells, pa.concat_tables(map(_states, found)), units, options.notes)
