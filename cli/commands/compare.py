"""Sets each density in a file beside the registry's. It writes nothing but the figure of --plot.

The rows have the columns of `pvtreg check`, and then the registry's density and standard uncertainty
(calculated, calculated_u), its basis, deviation_pct = 100 (calculated - observed) / observed, and z, which is
the difference over the combined standard uncertainty. A verdict for each fluid, and the sources to cite, go
to standard error.

examples:
  pvtreg compare run4.csv --compound toluene --plot run4.pdf
  pvtreg compare run4.csv --compound toluene --table sources --format csv
"""

import argparse
import sys
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...report.figure import IMAGES, check_ending
from ...schemas.errors import InputError
from ...schemas.text import printable
from ..files import add_reading_options, point_columns, read_files
from ..options.common import add_format, add_release
from ..output import print_for_the_eye, print_table, tell

if TYPE_CHECKING:
    from ...registry.audit.comparison import Comparison
    from ...schemas.arrow import Tables

_ADDED = ("calculated", "calculated_u", "basis", "deviation_pct", "z")
_SOURCE_COLUMNS = "name source_id origin year n_points bias_pct aad_pct max_pct suspect doi citation"
_SOURCES_TOLD, _FLUIDS_DRAWN = 8, 4


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="FILE", help="a table or a ThermoML file")
    parser.add_argument(
        "--table",
        choices=("points", "summary", "sources"),
        default="points",
        help="what goes to standard output (default: points)",
    )
    parser.add_argument("--plot", type=Path, metavar="OUT", help="write a figure: .png, .svg or .pdf")
    add_format(parser)
    add_release(parser)
    add_reading_options(parser)


def _print_points(comparisons: list["Comparison"], tables: "Tables", style: str) -> None:
    import pandas as pd

    points = pd.concat([each.points.assign(name=each.name) for each in comparisons]).sort_index()
    points["mole_fractions"] = pd.Series(tables["observations"]["mole_fractions"].to_pylist(), dtype=object)
    columns = [*point_columns(tables, "observations", style), *_ADDED]
    if style == "table":
        points = points.round({"calculated_u": 3, "deviation_pct": 4, "z": 2})
    print_table(columns, points[columns].itertuples(index=False, name=None), style)


def _print_rows(rows: list[dict[str, Any]], columns: Sequence[str], style: str) -> None:
    if style == "table" and rows:
        print_for_the_eye([{name: row.get(name) for name in columns} for row in rows])
    else:
        print_table(columns, ([row.get(name) for name in columns] for row in rows), style)


def _cited(row: dict[str, Any]) -> str:
    marks = ["computed"] * (row["origin"] == "computed") + ["suspect"] * row["suspect"]
    marks += [f"{row['n_points']} nearby, bias {row['bias_pct']:+.2g} %"] if "n_points" in row else []
    doi = f" doi:{row['doi']}" if row["doi"] else ""
    return f"{row['citation'] or row['path']}{doi}" + f" [{'; '.join(marks)}]" * bool(marks)


def _tell_summary(comparison: "Comparison", summary: dict[str, Any]) -> None:
    lines = [f"{summary['name']}: {summary['verdict'].upper()}: {summary['reason']}"]
    if summary["n_unanswered"] < summary["n_points"]:
        figures = "bias {bias_pct:+.3g} %, AAD {aad_pct:.3g} %, largest {max_pct:.3g} %".format(**summary)
        lines += [f"  Deviations, 100 (calculated - observed) / observed: {figures}."]
    lines += [f"  {remark}" for remark in summary["remarks"]]
    if sources := comparison.sources:
        lines += ["  Sources to cite:", *(f"    {_cited(row)}" for row in sources[:_SOURCES_TOLD])]
    if len(sources) > _SOURCES_TOLD:
        lines += [f"    and {len(sources) - _SOURCES_TOLD} more; --table sources lists them all."]
    tell("\n" + "\n".join(map(printable, lines)))


def _tell_twins(twins: list[dict[str, Any]]) -> None:
    held = "; ".join(f"{row['path']} has {row['why']}" for row in twins[:3])
    held += "; and others" * (len(twins) > 3)
    before = min(row["first_release"] for row in twins) - 1
    cure = f"--release {before} compares with the registry before it." if before else ""
    warning = (
        f"warning: these data are already in the registry ({held}), so the comparison is not independent."
    )
    tell("\n" + printable(f"{warning} {cure}".strip()))


def _write_figure(comparisons: list["Comparison"], out: Path) -> None:
    from ...report.plots.literature import draw_comparisons

    answered = [each for each in comparisons if each.points.calculated.notna().any()]
    if not answered:
        raise InputError(f"{out} was not written: the registry answers none of these states.")
    drawn = sorted(answered, key=lambda each: -len(each.points))[:_FLUIDS_DRAWN]
    image = draw_comparisons(drawn, out.suffix.lower()[1:])
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(image)
    which = f", of the {len(drawn)} fluids with the most points" * (len(drawn) < len(answered))
    tell(f"\nWrote {out}{which}.")


def run(args: argparse.Namespace) -> int:
    from ...compounds.description import fluid_names
    from ...registry.audit.comparison import compare, twins
    from ...registry.audit.verdict import summarise
    from ...registry.blends import blend_as_compound
    from ...registry.reader import Reader
    from ...registry.sql.connection import connect
    from ...registry.storage.seal import require_observations

    require_observations(args.registry, "a comparison")
    if args.plot:
        check_ending(args.plot, IMAGES)
    with connect(args.registry, args.release, macros=False) as connection:
        ingested = read_files(args, cache(partial(blend_as_compound, Reader(connection))))
        tables = ingested.tables
        if not len(tables["observations"]):
            if ingested.refusals:
                return 1
            raise InputError(
                f"{', '.join(args.paths)}: no densities to compare. `pvtreg check` shows what is there."
            )
        names = fluid_names(
            tables["observations"]["fluid_id"].unique().to_pylist(), tables["source_compounds"]
        )
        comparisons = list(compare(connection, tables, names))
        held = twins(connection, tables, comparisons)
    summaries = list(map(summarise, comparisons))
    if args.table == "points":
        _print_points(comparisons, tables, args.format)
    elif args.table == "summary":
        columns = [
            name for name in summaries[0] if args.format != "table" or name not in ("reason", "remarks")
        ]
        _print_rows(summaries, columns, args.format)
    else:
        sources = [{"name": each.name} | row for each in comparisons for row in each.sources]
        sources = [row | {"citation": row["citation"] or row["path"]} for row in sources]
        _print_rows(sources, _SOURCE_COLUMNS.split(), args.format)
    sys.stdout.flush()  # where both streams go to one place, the verdicts come last
    for comparison, summary in zip(comparisons, summaries, strict=True):
        _tell_summary(comparison, summary)
    if held:
        _tell_twins(held)
    if args.plot:
        _write_figure(comparisons, args.plot)
    return 1 if ingested.refusals else 0
