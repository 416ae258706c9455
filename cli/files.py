"""Reads files for the commands that write nothing, and tells how they were understood."""

import argparse
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..schemas.errors import InputError
from .options.source import add_source_flags, source_flags
from .output import tell

if TYPE_CHECKING:
    from ..ingest.batch import Ingested
    from ..ingest.source import Known, Source
    from ..schemas.arrow import Tables

_NOT_FOR_THE_EYE = ("observation_id", "source_id", "fluid_id", "n_components", "origin", "doi")

_MOST_PLACES = 20  # of one reason; more are counted, not listed


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--corrections", type=Path, metavar="FILE", help="apply this corrections file")
    add_source_flags(parser)


def point_columns(tables: "Tables", name: str, style: str) -> list[str]:
    """For the eye, a table leaves out the ids, and the columns that no row fills."""
    from ..schemas.catalogue import TABLES

    table, columns = tables[name], [column.name for column in TABLES[name].columns]
    if style != "table":
        return columns
    filled = (c for c in columns if c == "name" or table[c].null_count < len(table))
    return [column for column in filled if column not in _NOT_FOR_THE_EYE]


def _in_file_order(rejection: dict[str, Any]) -> tuple[str, list[int]]:
    return rejection["source_id"], [int(number) for number in re.findall(r"\d+", rejection["location"])]


def _report(ingested: "Ingested") -> None:
    tables = ingested.tables
    paths = {
        row["source_id"]: row["path"] for row in tables["sources"].select(["source_id", "path"]).to_pylist()
    }
    for path, notes in ingested.notes.items():
        tell("\n  ".join([path, *notes]))
    rejections = sorted(tables["rejections"].to_pylist(), key=_in_file_order)
    n_alike = Counter((row["source_id"], row["reason"]) for row in rejections)
    told = set()
    for row in rejections:
        if (kind := (row["source_id"], row["reason"])) in told:
            continue
        place = row["location"] if len(paths) == 1 else f"{paths[row['source_id']]}, {row['location']}"
        if n_alike[kind] > _MOST_PLACES:
            place += f" and {n_alike[kind] - 1:,} more"
            told.add(kind)
        tell(f"rejected: {place}: {row['reason']}" + (f" ({row['n_points']} points)" * (row["n_points"] > 1)))
    others = {
        "properties": "other properties",
        "printed_coefficients": "coefficients",
        "declared_constants": "constants",
        "declared_blends": "blends",
    }
    n_densities = len(tables["observations"])
    counts = [
        f"{n_densities} {'density' if n_densities == 1 else 'densities'}",
        *(f"{len(tables[t])} {w}" for t, w in others.items() if len(tables[t])),
    ]
    if paths or not ingested.refusals:
        tell(f"Read {', '.join(counts)}; rejected {sum(row['n_points'] for row in rejections)}.")


def _offer_sidecar(source: "Source", message: str) -> None:
    from ..ingest.tables.reader import read_table
    from ..ingest.tables.refusal import TableError
    from ..ingest.tables.template import sidecar_template
    from ..ingest.thermoml.scan import is_xml

    if is_xml(source.data) or "fault in pvtreg" in message:
        return
    try:
        read_table(source)
    except TableError as error:
        if error.wanted and str(error) == message:
            tell(f"\nFill in what is missing, and save this as {source.path}.toml:\n")
            tell(sidecar_template(error.wanted, source.options) + "\n")
    except InputError:
        return


def read_files(args: argparse.Namespace, known: "Known | None" = None) -> "Ingested":
    """Reads `args.paths`. Notes, rejections and refusals go to standard error."""
    from ..ingest.batch import read_sources
    from ..ingest.corrections.rules import parse_corrections
    from ..ingest.source import Refusal
    from ..ingest.sources.discovery import find_files, sources_in

    file = args.corrections
    corrections = parse_corrections(file.read_bytes(), str(file)) if file else ()
    files, flags = find_files(args.paths), source_flags(args)
    if not files:
        raise InputError(f"{', '.join(args.paths)}: no data files there. Check the path.")
    unopened: list[Refusal] = []

    def sources() -> "Iterator[Source]":
        for found in (found for file in files for found in sources_in(file, flags)):
            if isinstance(found, Refusal):
                unopened.append(found)
            else:
                yield replace(found, known=known)

    ingested = read_sources(sources(), corrections)
    unread = {refusal.path: refusal.message for refusal in ingested.refusals}
    ingested.refusals += unopened
    _report(ingested)
    matched = {d for counts in ingested.correction_matches.values() for d, n in counts.items() if n}
    for correction in (c for c in corrections if c.definition not in matched):
        tell(f"{args.corrections}, {correction.location} matches nothing here.")
    for refusal in ingested.refusals:
        tell(f"error: {refusal.message}")
    for file in files if unread else ():
        found = next(sources_in(file, flags), None)
        in_archive = found is None or "!" in found.path[len(str(file.absolute())) :]
        if found and not isinstance(found, Refusal) and found.path in unread and not in_archive:
            _offer_sidecar(found, unread[found.path])
    return ingested
