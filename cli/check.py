"""Shows how a file is read, as rows of `observations`. It writes nothing.

The rows go to standard output. How the file was understood, and the rows that were rejected, go to standard
error. If a table is refused, the sidecar that would cure it is printed, to be filled in.

examples:
  pvtreg check run4.csv --compound toluene
  pvtreg check run4.csv --compound toluene --unit T=degC --unit P=bar --format csv
  pvtreg check saturation.xlsx --pressure saturation --properties
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..schemas.errors import InputError
from .options import add_format
from .output import print_table, tell
from .source_flags import add_source_flags, source_flags

if TYPE_CHECKING:
    from ..ingest.batch import Ingested
    from ..ingest.reading import Source
    from ..schemas.arrow import Tables

# For the eye, a table leaves out the ids, and the columns that no row fills.
_NOT_FOR_THE_EYE = ("observation_id", "source_id", "fluid_id", "n_components", "origin", "doi")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="FILE", help="a table, a ThermoML file, an archive or a folder"
    )
    add_format(parser)
    parser.add_argument(
        "--properties", action="store_true", help="print vapour pressures and the like, instead of densities"
    )
    parser.add_argument("--corrections", type=Path, metavar="FILE", help="apply this corrections file")
    add_source_flags(parser)


def _rows(table: Any, columns: list[str], names: dict[str, str]) -> Iterator[tuple[Any, ...]]:
    for batch in table.to_batches(50_000):
        cells = batch.to_pydict()
        cells["name"] = [names[fluid_id] for fluid_id in cells["fluid_id"]]
        yield from zip(*(cells[column] for column in columns), strict=True)


def _print_points(tables: "Tables", name: str, style: str) -> None:
    from ..ingest.fluids import fluid_names
    from ..schemas.catalogue import TABLES

    table = tables[name]
    columns = [column.name for column in TABLES[name].columns]
    if style == "table":
        filled = (c for c in columns if c == "name" or table[c].null_count < len(table))
        columns = [column for column in filled if column not in _NOT_FOR_THE_EYE]
    if len(table) or style != "table":
        names = fluid_names(table["fluid_id"].unique().to_pylist(), tables["source_compounds"])
        print_table(columns, _rows(table, columns, names), style)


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
    for row in rejections:
        place = row["location"] if len(paths) == 1 else f"{paths[row['source_id']]}, {row['location']}"
        tell(f"rejected: {place}: {row['reason']}" + (f" ({row['n_points']} points)" * (row["n_points"] > 1)))
    others = {
        "properties": "other properties",
        "printed_coefficients": "coefficients",
        "declared_constants": "constants",
    }
    counts = [
        f"{len(tables['observations'])} densities",
        *(f"{len(tables[t])} {w}" for t, w in others.items() if len(tables[t])),
    ]
    if paths or not ingested.refusals:
        tell(f"Read {', '.join(counts)}; rejected {sum(row['n_points'] for row in rejections)}.")


def _offer_sidecar(source: "Source", message: str) -> None:
    from ..ingest.tables.reader import read_table
    from ..ingest.tables.refusal import TableError
    from ..ingest.tables.template import sidecar_template

    try:
        read_table(source)
    except TableError as error:
        if error.wanted and str(error) == message:
            tell(f"\nFill in what is missing, and save this as {source.path}.toml:\n")
            tell(sidecar_template(error.wanted, source.options) + "\n")
    except InputError:
        return


def run(args: argparse.Namespace) -> int:
    from ..ingest.batch import read_sources
    from ..ingest.corrections import parse_corrections
    from ..ingest.discovery import find_files, sources_in
    from ..ingest.reading import Refusal

    corrections = (
        parse_corrections(args.corrections.read_text("utf-8-sig"), str(args.corrections))
        if args.corrections
        else ()
    )
    files, flags = find_files(args.paths), source_flags(args)
    if not files:
        raise InputError(f"{', '.join(args.paths)}: no data files there. Check the path.")
    unopened: list[Refusal] = []

    def sources() -> "Iterator[Source]":
        for found in (found for file in files for found in sources_in(file, flags)):
            if isinstance(found, Refusal):
                unopened.append(found)
            else:
                yield found

    ingested = read_sources(sources(), corrections)
    refused_tables = {refusal.path: refusal.message for refusal in ingested.refusals}
    ingested.refusals += unopened
    tables = ingested.tables
    if len(tables["sources"]) or not ingested.refusals:
        wants_properties = args.properties or (args.format == "table" and not len(tables["observations"]))
        _print_points(tables, "properties" if wants_properties else "observations", args.format)
    _report(ingested)
    matched = {d for counts in ingested.correction_matches.values() for d, n in counts.items() if n}
    for correction in (c for c in corrections if c.definition not in matched):
        tell(f"{args.corrections}, {correction.location} matches nothing here.")
    for refusal in ingested.refusals:
        tell(f"error: {refusal.message}")
    for file in files if refused_tables else ():
        found = next(sources_in(file, flags), None)
        if (
            found
            and not isinstance(found, Refusal)
            and found.path in refused_tables
            and "!" not in found.path[len(str(file.absolute())) :]
        ):
            _offer_sidecar(found, refused_tables[found.path])
    return 1 if ingested.refusals else 0
