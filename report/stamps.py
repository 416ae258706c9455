"""A stamp for each page of a fluid or a source, which changes whenever the page may.

It names the code, the constants, and the last release that changed a row which the page can show. That
release's checksum covers all before it, so a page of another registry never has the same stamp. A table
counts unless it is excused here: a new one may cost time, but cannot leave a stale page.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ..registry.audit.causes import parts_of
from ..registry.sql.connection import Connection
from ..registry.sql.method import method_of
from ..registry.sql.parts import SPANNING
from ..registry.storage.disk import json_digest
from ..registry.storage.layout import kept_name, kept_tables, kept_types
from ..registry.storage.manifest import read_manifest
from ..schemas.fingerprint import fingerprint, library_versions
from .markup import page_of

# No such page reads these, but for that of a mixture which is estimated from its parts.
UNREAD = """aliases families structures doubts surveyed_volumes expected_volumes liquid_properties
    mixing_properties mixing_vectors pair_terms estimators mixing_estimators exponent_rule model_scores
    model_accuracy scorecard misses corrections provenance withheld equation_fits trials"""
# A page reads only its own fluid's rows of these, and not those of its components and pairs.
_OWN_ONLY = """observations properties printed_coefficients source_compounds declared_constants estimates
    skipped deviations residuals isotherms recommended source_checks suspect_sources decisions reviews
    forecasts drift causes equation_skipped equation_deviations equation_residuals equation_isotherms"""
# A row of `releases` never changes, and a page shows one only beside a row of its own. Of `calibration` only
# the factors count, which are among the method's constants.
_OTHERWISE = ("releases", "calibration")
_LAST = "max(greatest(first_release, last_release + 1))"
_DATA_SETS = """SELECT source_id, fluid_id FROM stored.observations
    UNION SELECT source_id, fluid_id FROM stored.properties"""
_ESTIMATED = f"""SELECT fluid_id FROM fluids WHERE n_components > 1
    AND fluid_id NOT IN (SELECT fluid_id FROM fits WHERE {SPANNING})"""
_DRAWING_LIBRARIES = ("jinja2", "latex2mathml", "markupsafe", "orjson")


def _last_changes(connection: Connection, key: str, tables: Iterable[str]) -> defaultdict[str, int]:
    """By the value of `key`, the last release that added or ended a row in one of the tables."""
    each = (f"SELECT {key} AS id, {_LAST} AS last FROM {kept_name(table)} GROUP BY ALL" for table in tables)
    query = f"SELECT id, coalesce(max(last), 1) FROM ({' UNION ALL '.join(each)}) GROUP BY id"
    return defaultdict(lambda: 1, connection.execute(query).fetchall())


def last_changes(connection: Connection, release: int) -> dict[str, int]:
    """By page, for every fluid and source that any release up to this one has had."""
    tables = [table for table in kept_tables() if table not in (*UNREAD.split(), *_OTHERWISE)]
    of_fluids, of_sources = ([t for t in tables if key in kept_types(t)] for key in ("fluid_id", "source_id"))
    own = _last_changes(connection, "fluid_id", of_fluids)
    lent = _last_changes(
        connection, "fluid_id", (table for table in of_fluids if table not in _OWN_ONLY.split())
    )
    named = _last_changes(connection, "fluid_id", ["fluids"])
    measured = _last_changes(connection, "fluid_id", ["fluids", "observations"])
    cited = _last_changes(connection, "source_id", ["sources"])
    common = _last_changes(connection, "''", (t for t in tables if t not in (*of_fluids, *of_sources)))[""]

    fluids = {key: max(own[key], common, *(lent[part] for part in parts_of(key))) for key in named}
    for key, last in measured.items():  # a compound's page lists its mixtures
        for compound in key.split("+"):
            fluids[compound] = max(fluids[compound], last)
    fluids |= {key: release for (key,) in connection.execute(_ESTIMATED).fetchall()}
    sources = _last_changes(connection, "source_id", of_sources)
    for source_id, key in connection.execute(_DATA_SETS).fetchall():
        fluids[key], sources[source_id] = (
            max(fluids[key], cited[source_id]),
            max(sources[source_id], own[key]),
        )
    for source_id, key in connection.execute("SELECT DISTINCT source_id, fluid_id FROM causes").fetchall():
        sources[source_id] = max(sources[source_id], named[key])
    return {page_of("fluids", key): last for key, last in fluids.items()} | {
        page_of("sources", key): max(sources[key], common) for key in cited
    }


def page_stamps(connection: Connection, registry: Path, release: int) -> dict[str, str]:
    """By page. A snapshot gives none, as it lacks the rows that have ended."""
    if registry.is_file():
        return {}
    code = fingerprint("report"), library_versions(), [version(name) for name in _DRAWING_LIBRARIES]
    how = json_digest([code, method_of(connection)])
    stamp = cache(lambda last: json_digest([how, read_manifest(registry, last).checksum])[:16])
    return {name: stamp(last) for name, last in last_changes(connection, release).items()}
