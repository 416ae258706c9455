"""The units in which rows are replaced, and the pieces of SQL that all of the storage uses."""

import glob
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ...schemas.catalogue import ALL_TABLES, TABLES


@dataclass(frozen=True)
class Unit:
    """Tables whose rows for one value of `key` are replaced together. With no key, all rows are."""

    name: str
    key: str | None
    tables: tuple[str, ...]


def _owned_by(owner: str) -> tuple[str, ...]:
    return tuple(name for name, table in TABLES.items() if table.owner == owner)


SOURCE = Unit("source", "source_id", _owned_by("source_id"))
DESCRIPTION = Unit("description", "fluid_id", ("fluids", "aliases", "constants", "families"))
EQUATIONS = Unit("equations", "fluid_id", tuple(name for name in ALL_TABLES if name.startswith("equation_")))
FITS = Unit(
    "fits",
    "fluid_id",
    (
        "fits",
        "skipped",
        "coefficients",
        "deviations",
        "residuals",
        "isotherms",
        "source_checks",
        "mixing_properties",
    ),
)
PROVENANCE = Unit("provenance", "source_id", ("provenance",))
TRIALS = Unit("trials", "fluid_id", ("trials",))
WITHHELD = Unit("withheld", None, ("withheld",))
DERIVED = Unit("derived", "fluid_id", _owned_by("view"))
# Any other table of a fluid, or of the whole registry, is a unit by itself.
_ALONE = (
    *(Unit(name, "fluid_id", (name,)) for name in _owned_by("fluid_id")),
    *(Unit(name, None, (name,)) for name in _owned_by("registry")),
)
_UNITS = (*_ALONE, SOURCE, DESCRIPTION, EQUATIONS, FITS, DERIVED, PROVENANCE, TRIALS, WITHHELD)
UNIT_OF = {table: unit for unit in _UNITS for table in unit.tables}


def literal(text: str | os.PathLike[str]) -> str:
    return "'" + os.fspath(text).replace("'", "''") + "'"


def listed(values: Iterable[str]) -> str:
    """What follows IN. An empty list matches nothing."""
    return f"({', '.join(map(literal, values)) or 'NULL'})"


def column_types(table: str) -> dict[str, str]:
    return {column.name: column.sql_type for column in ALL_TABLES[table].stored_columns}


def column_list(names: Iterable[str], prefix: str = "") -> str:
    return ", ".join(f'{prefix}"{name}"' for name in names)


def pattern_for(path: Path) -> str:
    """DuckDB takes every file name for a pattern."""
    return glob.escape(str(path))


def parquet_rows(paths: Iterable[Path], types: Mapping[str, str], row_id: str | None = None) -> str:
    """A subquery with these columns, in this order. A column that is newer than a file is NULL there.

    `row_id` makes that column from each row's place, which `{}` stands for.
    """
    nulls = ", ".join(f'NULL::{sql_type} AS "{name}"' for name, sql_type in types.items())
    rows = f"SELECT {nulls} WHERE false"
    if names := ", ".join(literal(pattern_for(path)) for path in paths):
        files = f"read_parquet([{names}], union_by_name = true, hive_partitioning = false)"
        place = (
            f", {row_id.format('(file_index::BIGINT << 32) + file_row_number')} AS row_id" if row_id else ""
        )
        rows += f" UNION ALL BY NAME SELECT *{place} FROM {files}"
    return f"(SELECT {column_list(types)} FROM ({rows}))"
