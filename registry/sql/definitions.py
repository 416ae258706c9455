"""What users query, defined over the schema `stored`: the views of `main` and `history`, and the macros."""

from collections.abc import Iterable, Iterator

from ...schemas.catalogue import TABLES, Table
from ...schemas.columns import COLUMNS, Column
from ..storage.stored import column_types, literal

LIFETIME = {
    "first_release": "The release that brought this row",
    "last_release": "The last release that holds this row; NULL if the latest does",
}


def _held_in(release: str, row: str) -> str:
    return f"{release} BETWEEN {row}.first_release AND coalesce({row}.last_release, 2147483647)"


def _selection(table: Table) -> tuple[str, bool]:
    """The table's columns, from `t` and from the fluids `f`, and whether any comes from those."""
    stored = column_types(table.name)
    names = [f'{"t" if column.name in stored else "f"}."{column.name}"' for column in table.columns]
    return ", ".join(names), len(names) > len(stored)


def _latest(table: Table) -> str:
    columns, joined = _selection(table)
    # A row that records an event keeps the name that its fluid had at the time.
    when = _held_in("t.release", "f") if table.owner == "release" else "f.last_release IS NULL"
    fluids = f"LEFT JOIN stored.fluids f ON f.fluid_id = t.fluid_id AND {when}" if joined else ""
    return f"SELECT {columns} FROM stored.{table.name} t {fluids} WHERE t.last_release IS NULL"


def _in_every_release(table: Table) -> str:
    if table.owner == "release":
        return _latest(table)
    columns, joined = _selection(table)
    fluids = f"LEFT JOIN stored.fluids f ON f.fluid_id = t.fluid_id AND {_held_in('r.release', 'f')}"
    return f"""SELECT r.release, {columns} FROM stored.{table.name} t
        JOIN stored.releases r ON {_held_in("r.release", "t")} {fluids if joined else ""}"""


def _meaning(column: Column) -> str:
    choices = f". One of: {'; '.join(column.choices)}" if column.choices else ""
    return column.description + choices


def comments(kind: str, name: str, description: str, columns: Iterable[str]) -> Iterator[str]:
    yield f"COMMENT ON {kind} {name} IS {literal(description)}"
    for column in columns:
        meaning = LIFETIME.get(column) or _meaning(COLUMNS[column])
        yield f'COMMENT ON COLUMN {name}."{column}" IS {literal(meaning)}'


def views() -> Iterator[str]:
    yield "CREATE SCHEMA history"
    for table in TABLES.values():
        yield f"CREATE VIEW main.{table.name} AS {_latest(table)}"
        yield f"CREATE VIEW history.{table.name} AS {_in_every_release(table)}"


def definitions() -> Iterator[str]:
    """The views, and then the comments and macros, which only a user's own SQL needs."""
    from .macro import macro_statements

    yield from views()
    for table in TABLES.values():
        names = [column.name for column in table.columns]
        yield from comments("VIEW", f"main.{table.name}", table.description, names)
        description = f"{table.description}, in every release"
        yield from comments("VIEW", f"history.{table.name}", description, dict.fromkeys(["release", *names]))
    yield from macro_statements()
