"""One answer through all the releases, with the cause of each change."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

from ...schemas.arrow import from_rows
from ...schemas.errors import InputError, RegistryError, UnknownFluidError
from ..api import Registry
from ..lookup import find_fluid, names_in, rows
from ..sql.connection import Connection, connect
from ..sql.history import CAUSE, LEAST_CHANGE, RECALIBRATED, definitions_of, first_causes, redefinitions
from ..storage.manifest import read_manifest
from ..storage.stored import listed, literal
from .causes import causes_of, general_causes, parts_of
from .roots import Row

_ANSWER = ("density_kg_m3", "density_u_kg_m3", "basis", "model", "fit_id")
_NO_ANSWER: Row = dict.fromkeys(_ANSWER)
_NO_CAUSE = dict.fromkeys(CAUSE) | {"n_causes": 0}
COLUMNS = ("release", "created_at", *_ANSWER, *_NO_CAUSE)

_OF_FLUIDS = ("fits", "fluids", "constants", "pair_terms", "mixing_vectors")


def _releases_that_matter(connection: Connection, fluid_ids: list[str]) -> list[int]:
    """Those that changed a row of these fluids, or the constants."""
    tables = [f"stored.{table} WHERE fluid_id IN {listed(fluid_ids)}" for table in _OF_FLUIDS]
    spans = " UNION ".join(f"SELECT first_release, last_release FROM {table}" for table in tables)
    spans += " UNION SELECT first_release, last_release FROM stored.method_constants"
    # Until the registry lists a compound, it is estimated on the spot.
    compounds = [key for key in fluid_ids if "+" not in key]
    trained = " UNION ".join(
        f"SELECT first_release FROM stored.{t}" for t in ("estimators", "mixing_estimators")
    )
    found = connection.execute(
        f"""SELECT 1 UNION ({RECALIBRATED})
        UNION SELECT unnest([first_release, last_release + 1]) FROM ({spans})
        UNION FROM ({trained}) t WHERE {len(compounds)} > (
            SELECT count(*) FROM stored.fluids f WHERE fluid_id IN {listed(compounds)}
                AND t.first_release BETWEEN f.first_release AND coalesce(f.last_release, t.first_release))"""
    )
    return sorted(release for (release,) in found.fetchall() if release)


def _answer(folder: Path, release: int, fluid: str, state: dict[str, Any]) -> Row:
    try:
        with warnings.catch_warnings(action="ignore"):
            found = Registry(folder, release).evaluate(fluid, **state)
    except UnknownFluidError:
        return dict.fromkeys(_ANSWER)
    if len(found) != 1:
        raise InputError("The history is of one answer. Give one temperature, pressure and composition.")
    row = found.to_dict("records")[0]
    if math.isnan(row["density_kg_m3"]):
        return dict.fromkeys(_ANSWER)
    return {name: row[name] if row[name] == row[name] else None for name in _ANSWER}


def _differ(one: Row, other: Row) -> bool:
    def is_same(a: float | None, b: float | None, least: float) -> bool:
        return a == b if a is None or b is None else abs(a - b) <= least * b

    same = (is_same(one[name], other[name], least) for name, least in LEAST_CHANGE.items())
    return one["basis"] != other["basis"] or not all(same)


def _changes(answer: Callable[[int], Row], likely: Iterable[int]) -> Iterator[int]:
    """The releases whose answer differs from the one before. Bisection finds any between the `likely`."""

    def between(low: int, high: int) -> Iterator[int]:
        if not _differ(answer(high), answer(low)):
            return
        if high - low == 1:
            yield high
        else:
            middle = (low + high) // 2
            yield from chain(between(low, middle), between(middle, high))

    for low, high in pairwise(sorted({0, *(each for release in likely for each in (release - 1, release))})):
        yield from between(low, high)


def _cause(connection: Connection, folder: Path, release: int, fluid_id: str, is_same_fit: bool) -> Row:
    """The weightiest, and their number. A release of an earlier format stored none, so they are traced."""
    general = general_causes(read_manifest(folder, release - 1).basis, read_manifest(folder, release).basis)
    causes = f"(FROM stored.causes WHERE release = {release})"
    if not rows(connection, f"SELECT 1 FROM {causes} LIMIT 1"):
        traced = causes_of(lambda sql: connection.sql(sql).to_arrow_table(), release, general)
        connection.register(causes := "traced", from_rows("causes", traced))
    keys = f"string_split({literal(fluid_id)}, '+')"
    found = rows(connection, first_causes(causes, keys, f"SELECT {release} WHERE {is_same_fit}"))
    first = next(chain(found, (asdict(cause) | {"n_causes": len(general)} for cause in general)), _NO_CAUSE)
    return {name: first[name] for name in _NO_CAUSE}


def _meant_in(folder: Path, release: int, fluid: str) -> str | None:
    with connect(folder, release, macros=False) as connection, suppress(UnknownFluidError):
        return find_fluid(connection, fluid).fluid_id
    return None


def answer_history(folder: Path, last: int, fluid: str, **state: Any) -> Iterator[Row]:
    """A row for the first answer, and for each release up to `last` that changed its density or uncertainty.

    `state` holds the arguments of `Registry.evaluate`.
    """
    if folder.is_file():
        raise RegistryError(f"{folder} is a snapshot, which holds one release. Use the registry's folder.")
    with connect(folder, last, macros=False) as connection:
        named = find_fluid(connection, fluid)
        fluid_id, keys = named.fluid_id, named.fluid_id.split("+")
        names = f"[{', '.join(map(literal, {fluid, *names_in(fluid)}))}]"
        definitions = rows(connection, f"FROM {definitions_of(names)}")
        redefined = {row["release"]: row for row in rows(connection, redefinitions(names))}
        # Names change, so a listed fluid is asked for by its keys, in the order of the user's names.
        if not (named.identities or definitions):
            fluid = " + ".join(keys[named.order.index(i)] for i in range(len(keys)))
        times = dict(connection.execute("SELECT release, created_at FROM releases").fetchall())
        answer = cache(lambda n: _answer(folder, n, fluid, state) if n else _NO_ANSWER)
        likely = _releases_that_matter(connection, [fluid_id, *parts_of(fluid_id)])
        likely += redefined
        for release in _changes(answer, [*(each for each in likely if each < last), last]):
            if release == 1:
                cause = _NO_CAUSE
            elif release in redefined:
                cause = {name: redefined[release][name] for name in _NO_CAUSE}
            else:
                then = _meant_in(folder, release, fluid) if definitions else None
                fit_id = answer(release)["fit_id"]
                is_same_fit = fit_id is not None and fit_id == answer(release - 1)["fit_id"]
                cause = _cause(connection, folder, release, then or fluid_id, is_same_fit)
            yield {"release": release, "created_at": times[release], **answer(release), **cause}
