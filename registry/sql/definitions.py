"""What users query, defined over the schema `stored`: the views of `main` and `history`, and the macros."""

from collections.abc import Iterable, Iterator

from ...schemas.catalogue import ALL_TABLES, TABLES, Table
from ...schemas.columns import COLUMNS, Column
from ..storage.layout import (
    COVARIANCE,
    LIFETIME,
    ROW_ID,
    VIEWED,
    decoded,
    in_force,
    kept_name,
    kept_tables,
    kept_types,
)
from ..storage.stored import column_types, literal

SCHEMAS = tuple(f"CREATE SCHEMA {name}" for name in ("packed", "stored", "history"))
_OF_KEPT_ROWS = {
    "first_release": "The release that brought this row",
    "last_release": "The last release that holds this row; NULL if the latest does",
    "row_id": "Tells this row from the others of its table",
    "points": "For each observation, its serial number in the source and the columns of residuals",
}
_COMPUTED = {"covariance": f"coalesce(t.covariance, {COVARIANCE})"}


def _held_in(release: str, row: str) -> str:
    return f"{release} BETWEEN {row}.first_release AND coalesce({row}.last_release, 2147483647)"


def _selection(table: Table, but: str = "") -> tuple[str, bool]:
    """The table's columns, from `t` and from the fluids `f`, and whether any comes from those."""
    stored = column_types(table.name)
    names = [column.name for column in table.columns if column.name != but]
    computed = _COMPUTED | ({} if "release" in stored else {"release": "t.first_release"})
    columns = [computed.get(name, f'{"t" if name in stored else "f"}."{name}"') for name in names]
    selection = ", ".join(f'{column} AS "{name}"' for column, name in zip(columns, names, strict=True))
    return selection, any(column.startswith("f.") for column in columns)


def _latest(table: Table) -> str:
    columns, joined = _selection(table)
    fluids = "LEFT JOIN stored.fluids f ON f.fluid_id = t.fluid_id AND f.last_release IS NULL"
    if table.owner == "release":  # an event keeps the name that its fluid had then, or had last
        fluids = "ASOF LEFT JOIN stored.fluids f ON f.fluid_id = t.fluid_id AND t.release >= f.first_release"
    fluids = fluids if joined else ""
    return f"SELECT {columns} FROM {decoded(table.name, in_force)} t {fluids}"


def _in_every_release(table: Table) -> str:
    if table.owner == "release":
        return _latest(table)
    columns, joined = _selection(table, but="release")
    fluids = f"LEFT JOIN stored.fluids f ON f.fluid_id = t.fluid_id AND {_held_in('r.release', 'f')}"
    return f"""SELECT r.release, {columns} FROM stored.{table.name} t
        JOIN stored.releases r ON {_held_in("r.release", "t")} {fluids if joined else ""}"""


def _meaning(column: Column) -> str:
    choices = f". One of: {'; '.join(column.choices)}" if column.choices else ""
    return column.description + choices


def _comments(kind: str, name: str, description: str, columns: Iterable[str]) -> Iterator[str]:
    yield f"COMMENT ON {kind} {name} IS {literal(description)}"
    for column in columns:
        meaning = _OF_KEPT_ROWS.get(column) or _meaning(COLUMNS[column])
        yield f'COMMENT ON COLUMN {name}."{column}" IS {literal(meaning)}'


def _each_row_once(table: str) -> str:
    return f"{ALL_TABLES[table].description}; each row once, with the releases that hold it"


def tables() -> Iterator[str]:
    """Those of registry.duckdb."""
    yield from SCHEMAS
    for table in kept_tables():
        types = kept_types(table) | LIFETIME | ROW_ID
        columns = ", ".join(f'"{name}" {sql_type}' for name, sql_type in types.items())
        yield f"CREATE TABLE {kept_name(table)} ({columns})"
        yield from _comments("TABLE", kept_name(table), _each_row_once(table), types)


def views() -> Iterator[str]:
    for name in VIEWED:
        yield f"CREATE VIEW stored.{name} AS FROM {decoded(name, kept_name)}"
    for table in TABLES.values():
        yield f"CREATE VIEW main.{table.name} AS {_latest(table)}"
        yield f"CREATE VIEW history.{table.name} AS {_in_every_release(table)}"


def history_of_one_release(release: int) -> Iterator[str]:
    """For a snapshot, in which the earlier releases would seem to have had only the rows that survive."""
    for table in TABLES.values():
        if table.owner != "release":
            rows = f"{_in_every_release(table)} WHERE r.release = {release}"
            yield f"CREATE OR REPLACE VIEW history.{table.name} AS {rows}"
            names = dict.fromkeys(["release", *(column.name for column in table.columns)])
            yield from _comments("VIEW", f"history.{table.name}", table.description, names)


def definitions() -> Iterator[str]:
    """The views, and then the comments and macros, which only a user's own SQL needs."""
    from .equations import equation_views
    from .macro import macro_statements

    yield from views()
    for name in VIEWED:
        yield from _comments("VIEW", f"stored.{name}", _each_row_once(name), column_types(name) | LIFETIME)
    for table in TABLES.values():
        names = [column.name for column in table.columns]
        yield from _comments("VIEW", f"main.{table.name}", table.description, names)
        description = f"{table.description}, in every release"
        yield from _comments("VIEW", f"history.{table.name}", description, dict.fromkeys(["release", *names]))
    yield from equation_views()
    yield from macro_statements()
