"""The rows from which a fluid is loaded: queried as they are needed, or held in memory for many fluids."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import Any

from ..models.catalogue import MODELS
from .sql.connection import Connection, new_connection
from .sql.method import method_of
from .sql.parts import MIXABLE, SPANNING, with_parts
from .storage.stored import listed, literal

Row = dict[str, Any]

# What is read by fluid id, besides a fluid's own fits
_BY_FLUID = {
    "fluids": "fluids",
    "constants": "constants",
    "pair_terms": "pair_terms",
    "mixing_vectors": "mixing_vectors",
    "spanning_fits": f"(FROM fits WHERE {SPANNING})",
    "mixable_fits": f"(SELECT * EXCLUDE (covariance) FROM fits WHERE {MIXABLE})",
    "computed_pairs": "computed_pairs",
    "cautions": "(SELECT fluid_id, name, caution FROM verdicts WHERE caution IS NOT NULL)",
}
_ALIASES = "SELECT alias, fluid_id, name FROM aliases"
_PREFERRED = "QUALIFY priority = min(priority) OVER (PARTITION BY alias)"


def rows(connection: Connection, query: str) -> list[Row]:
    result = connection.execute(query)
    columns = [column[0] for column in result.description]
    return [dict(zip(columns, row, strict=True)) for row in result.fetchall()]


class Reader:
    """Of the release that a connection shows."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    @contextmanager
    def connected(self) -> Iterator[Connection]:
        """For what is seldom needed."""
        yield self._connection

    @cached_property
    def method(self) -> dict[str, Any]:
        return method_of(self._connection)

    @cached_property
    def estimators(self) -> dict[str, Any]:
        """The tables by which a compound is estimated."""
        with self.connected() as connection:
            return {
                name: connection.sql(f"FROM {name}").to_arrow_table() for name in ("estimators", "structures")
            }

    def named(self, text: str) -> list[tuple[str, str]]:
        """The ids and names of the fluids that have the best claim to this alias."""
        query = f"{_ALIASES} WHERE alias = lower(trim({literal(text)})) {_PREFERRED} ORDER BY name"
        return [(fluid_id, name) for _, fluid_id, name in self._connection.execute(query).fetchall()]

    def blends(self, text: str) -> list[Row]:
        """The rows of `named_fluids` that have this spelling."""
        spelling = f"lower(trim({literal(text)}))"
        return rows(self._connection, f"FROM named_fluids WHERE list_contains(spellings, {spelling})")

    def of_fluids(self, table: str, fluid_ids: Iterable[str]) -> list[Row]:
        return rows(
            self._connection, f"FROM {_BY_FLUID[table]} WHERE fluid_id IN {listed(sorted(fluid_ids))}"
        )

    def fits(self, fluid_ids: list[str]) -> list[Row]:
        """Each fluid's in the order of their ranks, a mixture's with their parts."""
        own = f"(FROM fits WHERE fluid_id IN {listed(fluid_ids)})"
        query = with_parts(own) if any("+" in fluid_id for fluid_id in fluid_ids) else own
        return rows(self._connection, f"FROM {query} ORDER BY rank, fit_id") if fluid_ids else []


def reader_of(source: "Connection | Reader") -> Reader:
    return source if isinstance(source, Reader) else Reader(source)


class _Held:
    """A query's rows by a key, kept as Arrow, which takes a tenth of the room of Python's objects."""

    def __init__(self, connection: Connection, query: str, key: str, order: str = "") -> None:
        self._table = connection.sql(f"FROM {query} ORDER BY {key}{order}").to_arrow_table()
        self._spans: dict[str, list[int]] = {}
        for place, value in enumerate(self._table[key].to_pylist()):
            self._spans.setdefault(value, [place, 0])[1] += 1

    def rows(self, keys: Iterable[str]) -> list[Row]:
        spans = (self._spans[key] for key in sorted(set(keys)) if key in self._spans)
        return [row for span in spans for row in self._table.slice(*span).to_pylist()]


@lru_cache(16)
def _as_alias(text: str) -> str:
    if text.isascii():
        return text.strip(" ").lower()
    with new_connection() as connection:  # DuckDB's letter cases and spaces are not quite Python's
        return connection.execute(f"SELECT lower(trim({literal(text)}))").fetchall()[0][0]


class HeldReader(Reader):
    """It reads all at once what answers need, which leaves out the fits that are never chosen. It keeps no
    connection, and `connect` opens one for what is seldom needed."""

    def __init__(self, connect: Callable[[], Connection]) -> None:
        self._connect, self._aliases = connect, defaultdict(list)
        with connect() as connection:
            self.method = method_of(connection)
            for alias, *fluid in connection.execute(f"{_ALIASES} {_PREFERRED} ORDER BY name").fetchall():
                self._aliases[alias].append(tuple(fluid))
            self._blends = defaultdict(list)
            for row in rows(connection, "FROM named_fluids"):
                for spelling in row["spellings"]:
                    self._blends[spelling].append(row)
            ranked = "(SELECT * EXCLUDE (covariance) FROM fits WHERE rank IS NOT NULL)"
            self._fits = _Held(connection, ranked, "fluid_id", ", rank, fit_id")
            parts = """(SELECT DISTINCT ON (fit_id) * EXCLUDE (covariance) FROM stored.fits
                WHERE fit_id IN (SELECT unnest(builds_on) FROM fits))"""
            self._parts = _Held(connection, parts, "fit_id")
            self._tables = {
                name: _Held(connection, query, "fluid_id")
                for name, query in _BY_FLUID.items()
                if not name.endswith("_fits")
            }

    @contextmanager
    def connected(self) -> Iterator[Connection]:
        with self._connect() as connection:
            yield connection

    def named(self, text: str) -> list[tuple[str, str]]:
        return self._aliases.get(_as_alias(text), [])

    def blends(self, text: str) -> list[Row]:
        return self._blends.get(_as_alias(text), [])

    def of_fluids(self, table: str, fluid_ids: Iterable[str]) -> list[Row]:
        if table == "mixable_fits":
            return self._fits.rows(fluid_ids)
        if table == "spanning_fits":
            return [row for row in self._fits.rows(fluid_ids) if MODELS[row["model"]].spans_liquid]
        return self._tables[table].rows(fluid_ids)

    def fits(self, fluid_ids: list[str]) -> list[Row]:
        found = self._fits.rows(fluid_ids)
        for row in found:
            if row["builds_on"]:
                row["parts"] = sorted(self._parts.rows(row["builds_on"]), key=lambda part: part["fluid_id"])
        return found
