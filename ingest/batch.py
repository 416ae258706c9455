"""Sources to validated tables. A source that cannot be read costs only itself."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from ..schemas.arrow import Tables, from_rows
from ..schemas.catalogue import TABLES
from ..schemas.errors import InputError, PvtregError
from ..schemas.failures import contain
from ..schemas.validation import bad_rows
from .corrections.apply import apply_correction
from .corrections.rules import Correction
from .points import POINT_TABLES, as_rejections, empty_table, point_table
from .source import Reading, Refusal, Source, unexpected_refusal
from .sources.file_names import declares_fluids, names_a_handbook
from .thermoml.reader import read_thermoml
from .thermoml.scan import is_xml

_DECLARATIONS = ("declared_constants", "declared_blends", "printed_coefficients")
_ROW_TABLES = ("source_compounds", *_DECLARATIONS, "rejections")
_EMPTY = {name: empty_table(name) for name, table in TABLES.items() if table.owner == "source_id"}


@dataclass
class Ingested:
    tables: Tables
    refusals: list[Refusal] = field(default_factory=list)
    notes: dict[str, list[str]] = field(default_factory=dict)  # by path
    correction_matches: dict[str, dict[str, int]] = field(default_factory=dict)  # by source, then definition


def _read(source: Source) -> Reading:
    """The readers of tables are slow to import, and an archive of ThermoML never needs them."""
    name = source.path.lower()
    if not source.data or source.data.isspace():
        raise InputError(f"{source.path}: the file is empty. Save or copy it again, or remove it.")
    if is_xml(source.data):
        return read_thermoml(source)
    if name.endswith(".xml"):
        raise InputError(f"{source.path}: not XML, despite its name. Copy it again, or rename it.")
    if declares_fluids(name):
        from .sources.declared import read_declared_fluids

        return read_declared_fluids(source)
    if names_a_handbook(name):
        from .handbooks.reader import read_handbook

        return read_handbook(source)
    if name.endswith(".toml"):
        raise InputError(f"{source.path}: not a data file. For a sidecar, give the file that it describes.")
    from .coefficients.reader import is_coefficient_table, read_coefficients

    if is_coefficient_table(source):
        return read_coefficients(source)
    from .tables.reader import read_table

    return read_table(source)


def _tables_of(reading: Reading, source_id: str) -> Tables:
    """Points are numbered before any is rejected or excluded, so that the others keep their ids."""
    tables = {"observations": point_table("observations", reading, source_id, 1)}
    tables["properties"] = point_table("properties", reading, source_id, len(tables["observations"]) + 1)
    for name in _ROW_TABLES:
        implied = {"source_id": source_id} | ({"doi": reading.doi} if name == "rejections" else {})
        rows = getattr(reading, name)
        tables[name] = from_rows(name, [row | implied for row in rows]) if rows else _EMPTY[name]
    return tables


def _withdrawn(
    tables: Tables, correction: Correction, reading: Reading, source: Source
) -> tuple[Tables, int]:
    """Only rejections are left: one for each kind of point, so that the counts still add up."""
    counts: Counter[tuple[Any, ...]] = Counter()
    for points in (as_rejections(tables[name], [""] * len(tables[name])) for name in POINT_TABLES):
        kinds = (points[column].to_pylist() for column in ("property", "phase", "n_components"))
        counts.update(zip(*kinds, strict=True))
    for row in tables["rejections"].to_pylist():
        counts[row["property"], row["phase"], row["n_components"]] += row["n_points"]
    n_other = sum(len(tables[name]) for name in _DECLARATIONS)
    shared = {"source_id": source.source_id, "doi": reading.doi, "location": "whole source"}
    shared["reason"] = f"withdrawn by a correction: {correction.reason}"
    rows = [
        shared | {"property": kind, "phase": phase, "n_components": size, "n_points": count}
        for (kind, phase, size), count in (counts or {(None, None, None): n_other}).items()
    ]
    # Even a source without points has matched.
    return _EMPTY | {"rejections": from_rows("rejections", rows)}, max(counts.total() + n_other, 1)


def _ingest(source: Source, corrections: Sequence[Correction]) -> tuple[Reading, Tables, dict[str, int]]:
    try:
        reading = _read(source)
    except Exception as error:
        contain(error)
        doi = source.options.get("doi")
        if not any(c.withdraws and c.applies_to(source.path, source.sha256, doi) for c in corrections):
            raise
        reading = Reading("unread", origin=None, doi=doi)
    tables = _tables_of(reading, source.source_id)
    if reading.format != "unread" and not any(map(len, tables.values())):
        return reading, {}, {}
    applying = [c for c in corrections if c.applies_to(source.path, source.sha256, reading.doi)]
    if withdrawals := [c for c in applying if c.withdraws]:
        tables, count = _withdrawn(tables, withdrawals[0], reading, source)
        return reading, tables, {c.definition: count if c.withdraws else 0 for c in applying}
    return reading, tables, {c.definition: apply_correction(tables, c, source.path) for c in applying}


def _refusal(path: str, error: Exception) -> Refusal:
    what = contain(error)
    if isinstance(error, PvtregError):
        return Refusal(path, str(error) if path in str(error) else f"{path}: {error}")
    return unexpected_refusal(path, what)


def _source_row(source: Source, reading: Reading) -> dict[str, Any]:
    row = {key: getattr(reading, key) for key in ("format", "origin", "doi", "citation", "year", "licence")}
    row |= {"source_id": source.source_id, "path": source.path, "sha256": source.sha256}
    return row | {"options": json.dumps(source.options, sort_keys=True, ensure_ascii=False)}


def _joined(parts: list[Tables]) -> Tables:
    filled = {name: [part[name] for part in parts if len(part.get(name, ()))] for name in _EMPTY}
    return {name: pa.concat_tables([_EMPTY[name], *filled[name]]).combine_chunks() for name in _EMPTY}


def _reject_bad_points(tables: Tables) -> None:
    for name in POINT_TABLES:
        if reasons := dict(sorted(bad_rows(name, tables[name]).items())):
            rejected = as_rejections(tables[name].take(list(reasons)), list(reasons.values()))
            sound = np.ones(len(tables[name]), bool)
            sound[list(reasons)] = False
            tables["rejections"] = pa.concat_tables([tables["rejections"], rejected])
            tables[name] = tables[name].filter(sound)


def _unsound_sources(tables: Tables) -> dict[str, str]:
    """A bad point can be left out, but a bad compound or coefficient spoils its source."""
    return {
        tables[name]["source_id"][row].as_py(): f"in its {name.replace('_', ' ')}, {reason}."
        for name in _ROW_TABLES
        for row, reason in bad_rows(name, tables[name]).items()
    }


def _drop_unused_compounds(tables: Tables, declaring: set[str]) -> None:
    """A compound whose points were all rejected, excluded or relabelled must not become a fluid."""
    used = {
        (row["source_id"], key)
        for name in (*POINT_TABLES, *_DECLARATIONS)
        for row in tables[name]
        .group_by(["source_id", "fluid_id"], use_threads=False)
        .aggregate([])
        .to_pylist()
        for key in row["fluid_id"].split("+")
    }
    compounds = tables["source_compounds"]
    pairs = zip(compounds["source_id"].to_pylist(), compounds["fluid_id"].to_pylist(), strict=True)
    kept = np.array([pair in used or pair[0] in declaring for pair in pairs], bool)
    tables["source_compounds"] = compounds.filter(kept)


def read_sources(sources: Iterable[Source], corrections: Sequence[Correction] = ()) -> Ingested:
    """The same bytes count once, under the first name that can be read."""
    result, parts, rows, declaring = Ingested({}), {}, {}, set()
    for source in sources:
        if source.source_id in rows:
            continue
        try:
            reading, tables, matches = _ingest(source, corrections)
        except Exception as error:
            result.refusals.append(_refusal(source.path, error))
            continue
        if reading.notes:
            result.notes[source.path] = reading.notes
        if matches:
            result.correction_matches[source.source_id] = matches
        if declares_fluids(source.path):
            declaring.add(source.source_id)
        if tables:
            parts[source.source_id], rows[source.source_id] = tables, _source_row(source, reading)

    tables = _joined(list(parts.values()))
    if unsound := _unsound_sources(tables):
        for source_id, problem in unsound.items():
            path = rows.pop(source_id)["path"]
            result.refusals.append(Refusal(path, f"{path}: {problem}"))
            result.correction_matches.pop(source_id, None)
        tables = _joined([parts[source_id] for source_id in rows])
    parts.clear()
    _reject_bad_points(tables)
    _drop_unused_compounds(tables, declaring)
    counts: Counter[str] = Counter()
    for name in POINT_TABLES:
        for entry in tables[name]["source_id"].value_counts().to_pylist():
            counts[entry["values"]] += entry["counts"]
    tables["sources"] = from_rows("sources", [row | {"n_points": counts[key]} for key, row in rows.items()])
    result.tables = tables
    return result
