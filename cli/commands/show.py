"""Shows the fits that answer for a fluid and what they build on; then its sources, and all its fits ranked.

A compound or a mixture that the registry lacks is shown with the estimate that it would get.

--format json gives all the tables. --format csv gives one: the fits, unless --table names another.
--format bibtex gives the sources to cite, with those of the parts that a mixture builds on.

examples:
  pvtreg show toluene
  pvtreg show "ethanol + water" --table answers
  pvtreg show benzene --table sources --format csv
  pvtreg show "NaCl + water" --format bibtex
  pvtreg show toluene --plot toluene.png
"""

import argparse
from typing import TYPE_CHECKING, Any

from ...report.figure import write_figure
from ...schemas.text import as_json, printable
from ..options.common import add_release
from ..options.fluid import add_fluid, add_plot
from ..output import print_for_the_eye, print_table, tell

if TYPE_CHECKING:
    from ...answers.substance import Substance
    from ...registry.sql.connection import Connection

Rows = list[dict[str, Any]]

_TITLES = {
    "composition": "What the name stands for",
    "answers": "Fits that answer: a state gets the first whose domain holds it",
    "parts": "It builds on",
    "estimates": "Estimated from its structure, where its data leave it open",
    "sources": "Sources",
    "fits": "All fits, best first",
    "skipped": "Skipped",
}
_ROWS_FOR_THE_EYE = 15


def configure(parser: argparse.ArgumentParser) -> None:
    add_fluid(parser)
    parser.add_argument("--table", choices=_TITLES, help="show this table alone, and whole")
    add_plot(parser)
    parser.add_argument(
        "--format", choices=("table", "csv", "json", "bibtex"), default="table", help="default: table"
    )
    add_release(parser)
    parser.set_defaults(wrong_call=parser.error)


def _tables(
    connection: "Connection", substance: "Substance", queries: dict[str, str], only: str | None
) -> dict[str, Rows]:
    from ...registry.answering import answering_fits, composition_of, parts_of
    from ...registry.lookup import rows

    def parts() -> Rows:
        names = dict(connection.execute("SELECT fluid_id, name FROM fluids").fetchall())
        names |= {row["fluid_id"]: row["name"] for row in substance.named.identities}
        return [{"name": names.get(row["fluid_id"])} | row for row in parts_of(substance)]

    made = {"answers": lambda: answering_fits(substance), "parts": parts}
    made["composition"] = lambda: composition_of(connection, substance)
    wanted = (name for name in _TITLES if only in (None, name))
    return {name: made[name]() if name in made else rows(connection, queries[name]) for name in wanted}


def _print_section(name: str, rows: Rows, whole: bool) -> None:
    print(f"\n{_TITLES[name]}")
    # A suspect source is never among those left out.
    shown = [row for n, row in enumerate(rows) if whole or n < _ROWS_FOR_THE_EYE or row.get("suspect")]
    print_for_the_eye([{key: value for key, value in row.items() if key != "fluid_id"} for row in shown])
    if len(shown) < len(rows):
        print(f"… and {len(rows) - len(shown)} more; --table {name} lists them all.")


def _print_for_the_eye(substance: "Substance", tables: dict[str, Rows], whole: bool) -> None:
    from ...answers.substance import estimate_caution
    from ...registry.answering import reach

    for name, rows in tables.items():
        if rows:
            _print_section(name, rows, whole)
        if name != "answers":
            continue
        if not rows:
            print("\nNo fit gives a density.")
        elif extended := reach(substance):
            print(extended)
        elif rows[0]["basis"] == "estimated" and substance.choosable(None).spanning is not None:
            print(f"Its density is {estimate_caution(len(substance.components))}.")


def _print_bibtex(connection: "Connection", substance: "Substance") -> None:
    from ...registry.answering import parts_of
    from ...registry.export.bibtex import bibliography

    own = substance.named.fluid_id
    parts = [part["fluid_id"] for part in parts_of(substance)] or own.split("+")
    if entries := bibliography(connection, {own, *parts}):
        print("\n".join(entries), end="")
    else:
        tell(f"{printable(substance.named.name)} has no source to cite: its density is an estimate.")


def run(args: argparse.Namespace) -> int:
    from ...models.method import using
    from ...registry.audit.cures import cures
    from ...registry.loading import load_substance, method_of
    from ...registry.lookup import find_listed_fluid
    from ...registry.sql.connection import connect, resolve_release
    from ...registry.sql.overview import overview_queries
    from ...registry.storage.seal import lacks_observations, require_observations
    from ...registry.storage.stored import literal

    if args.format == "bibtex" and args.table not in (None, "sources"):
        return args.wrong_call(f"--format bibtex gives the sources, not --table {args.table}")
    release = resolve_release(args.registry, args.release)
    with connect(args.registry, release, macros=False) as connection, using(method_of(connection)):
        substance = load_substance(connection, args.fluid)
        named = substance.named
        if args.plot:
            require_observations(args.registry, "--plot")
            write_figure(connection, find_listed_fluid(connection, args.fluid).fluid_id, args.plot)
            tell(f"Wrote {args.plot}.")
        if args.format == "bibtex":
            _print_bibtex(connection, substance)
            return 0
        queries = overview_queries(named.fluid_id, not lacks_observations(args.registry))
        only = args.table or ("fits" if args.format == "csv" else None)
        if only in queries and args.format != "table":
            result = connection.execute(queries[only])
            print_table([column[0] for column in result.description], result.fetchall(), args.format)
            return 0
        tables = _tables(connection, substance, queries, only)
        corrections = [] if only else cures(connection, literal(named.fluid_id))
    if only and args.format != "table":
        print_table(
            list(next(iter(tables[only]), ())), (list(row.values()) for row in tables[only]), args.format
        )
    elif args.format == "json":
        print(as_json({"name": named.name, "fluid_id": named.fluid_id, "release": release} | tables))
    else:
        lacking = ", which has no data for it" * named.unlisted
        print(f"{printable(named.name)} ({named.fluid_id}), release {release}{lacking}")
        _print_for_the_eye(substance, tables, whole=bool(only))
        if corrections:
            print("\nTo cure the wrong data, add this to corrections.toml:", *corrections, sep="\n\n")
    return 0
