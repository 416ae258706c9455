"""Tables of coefficients as papers print them: a CSV file with one row for each coefficient.

docs/papers.md describes the format.
"""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from ...compounds.identity import identify
from ...schemas.errors import InputError, UnknownFluidError
from ..source import Reading, Source
from ..sources.declared import declared_as, declared_fluids, with_declared
from ..sources.sidecar import FLAGS
from ..tables.formats.decoding import decoded
from .sets import RANGE, Row, RowError, rows_of_set

_REQUIRED = ("compound", "model", "coefficient", "printed", "density_unit", "pressure_unit")
_MAX_TITLE_LINES = 20


def _header(text: str) -> re.Match[str] | None:
    """The line that names the columns. Titles and comments may stand above it."""
    for line in islice(re.finditer(r"^(?!#)[^\r\n]+", text, re.MULTILINE), _MAX_TITLE_LINES):
        if {"model", "coefficient"} <= {name.strip(' "') for name in re.split("[,;\t]", line[0].lower())}:
            return line
    return None


def is_coefficient_table(source: Source) -> bool:
    """The header is ASCII, so it shows in any encoding."""
    start = source.data[:16_384].decode("ascii", "ignore")
    return _header(start.replace("\0", "").replace("\r", "\n")) is not None


def _rows(source: Source) -> Iterator[Row]:
    """Each with its line number under "line". What the sidecar says fills the cells that are empty."""
    text = decoded(source.data, source.options.get("encoding"), [])
    if not (header := _header(text)):
        raise InputError(f"{source.path}: no line names the columns model and coefficient. Add one.")
    separator = max(",;\t", key=header[0].count)
    lines_above = text.count("\n", 0, header.start())
    reader = csv.reader(io.StringIO(text[header.start() :]), delimiter=separator)
    defaults = {key: source.options[key] for key in ("compound", "citation") if key in source.options}
    try:
        names = ["_".join(re.findall(r"[^\W_]+", name.lower())) for name in next(reader)]
        if missing := [name for name in (*_REQUIRED, *RANGE) if name not in names and name not in defaults]:
            raise InputError(
                f"{source.path}: a coefficient table needs the columns {', '.join(missing)}. Add them."
            )
        for cells in reader:
            line = str(lines_above + reader.line_num)
            if any(cells[len(names) :]):
                raise InputError(
                    f"{source.path}, line {line}: more cells than columns. "
                    f'Put text that holds "{separator}" in quotes.'
                )
            row = {name: cell.strip() for name, cell in zip(names, cells, strict=False) if cell.strip()}
            if row and not cells[0].startswith("#"):
                yield defaults | row | {"line": line, "decimal": "," if separator == ";" else "."}
    except csv.Error as error:
        raise InputError(
            f"{source.path}, line {lines_above + reader.line_num}: {error}. Check the quotes."
        ) from None


def read_coefficients(source: Source) -> Reading:
    source = replace(source, options=source.options.get(FLAGS, {}) | source.options)
    declared = declared_fluids(source.options, source.path)
    compounds = {fluid.compound["fluid_id"]: fluid.compound for fluid in declared}
    sets: dict[tuple[str, str, str], list[Row]] = {}
    converted: list[dict[str, Any]] = []
    try:
        for row in _rows(source):
            if empty := [name for name in _REQUIRED[:3] if name not in row]:
                raise RowError(row, f"no {empty[0]}. Every row needs its compound, model and coefficient.")
            try:
                compound = declared_as(declared, row["compound"]) or identify(row["compound"])
            except UnknownFluidError as error:
                raise RowError(row, str(error)) from None
            if "recipe" in compound:
                raise RowError(
                    row, "printed coefficients are of one compound. Declare it without components."
                )
            compounds.setdefault(compound["fluid_id"], compound)
            sets.setdefault((compound["fluid_id"], row["model"].lower(), row.get("set", "")), []).append(row)
        for number, ((fluid_id, model, _), rows) in enumerate(sets.items(), 1):
            labels = {"set_id": str(number), "fluid_id": fluid_id, "model": model}
            if not compounds[fluid_id]["molar_mass_kg_mol"]:
                raise RowError(rows[0], "printed coefficients need the fluid's molar_mass. Declare it.")
            converted += [labels | row for row in rows_of_set(rows, compounds[fluid_id]["molar_mass_kg_mol"])]
    except RowError as error:
        raise InputError(f"{source.path}, {error}") from None
    if not sets:
        raise InputError(f"{source.path}: the coefficient table has no rows. Add one for each coefficient.")
    return Reading(
        "coefficients",
        origin=None,
        doi=source.options.get("doi"),
        year=source.options.get("year"),
        licence=source.options.get("licence"),
        citation=source.options.get("citation") or converted[0]["reference"],
        **with_declared(declared, (row for row in compounds.values() if "recipe" not in row)),
        printed_coefficients=converted,
        notes=[
            f"set {number}: {model} for {compounds[fluid_id]['name']}, from line {rows[0]['line']}"
            for number, ((fluid_id, model, _), rows) in enumerate(sets.items(), 1)
        ],
    )
