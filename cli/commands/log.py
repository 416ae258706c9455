"""Lists the releases, newest first: when each was published, why, and how much it changed.

Beside each stands its scorecard: of the n_sets data sets of measured liquid densities that it brought, the
share that the release before could answer, the median deviation, and how often the 95 % band held.
Beneath stand the files that runs still refuse.

With a FLUID it follows one answer through the releases, oldest first: a row for each change, with the cause
that moved it most and the component or estimator through which that came. The table causes has the others.

examples:
  pvtreg log
  pvtreg log "glycerol + water" -w 50% -T 25C -P 1atm
  pvtreg log --scorecard
  pvtreg log --misses --format csv
  pvtreg log --release 3 --format json
"""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

from ...schemas.errors import RegistryError
from ...schemas.text import printable
from ..options.common import add_format, add_release
from ..options.fluid import add_choice_of_fits, add_composition, add_fluid, add_quantity, composition_from
from ..output import print_for_the_eye, print_table, tell

_ROOM = 298.15, 101325.0
_MISSES_SHOWN = 10
_RELEASES = """
    SELECT release, created_at, cause, n_sources_added, n_sources_removed, n_fluids_refitted,
        (SELECT count(*) FROM drift WHERE drift.release = releases.release) AS n_drifted, code_version,
        n_sets, answered_pct, median_deviation_pct, band_held_pct,
        coalesce(n_held, 0) AS n_held
    FROM releases LEFT JOIN (
        SELECT release, count(*) AS n_held FROM history.reviews WHERE status = 'held' GROUP BY ALL
    ) USING (release)
    LEFT JOIN (FROM scorecard WHERE question = 'all') USING (release) ORDER BY release DESC"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_fluid(parser, nargs="?")
    add_quantity(parser, "-T", "temperature", help="of a FLUID, as in 350K or 25C (default: 25C)")
    add_quantity(parser, "-P", "pressure", help="as in 1atm, 50MPa or saturation (default: 1atm)")
    add_composition(parser)
    add_choice_of_fits(parser)
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument(
        "--scorecard",
        action="store_true",
        help="the scorecard for each kind of question, and its worst misses",
    )
    instead.add_argument("--misses", action="store_true", help="all those misses, and who turned out right")
    instead.add_argument(
        "--swapped", action="store_true", help="the corrections for all sources whose fractions are swapped"
    )
    instead.add_argument(
        "--refused",
        action="store_true",
        help="the files that are refused now, and all that each release left out",
    )
    add_format(parser)
    add_release(parser)


def _left_out(folder: Path, release: int) -> dict[int, list[str]]:
    from ...registry.storage.manifest import read_manifest

    return {number: read_manifest(folder, number).refusals for number in range(release, 0, -1)}


def _standing(folder: Path) -> list[tuple[str, str]]:
    from ...registry.audit.refused import standing_refusals

    return sorted(((entry["since"], text) for text, entry in standing_refusals(folder).items()), reverse=True)


def _print_misses(misses: list[dict[str, Any]], count: int) -> None:
    if not misses:
        print("No miss is on record.")
        return
    outcomes = ", ".join(f"{name} {n:,}" for name, n in Counter(r["outcome"] for r in misses).most_common())
    which = f"The {count} worst of {len(misses):,} misses" if count < len(misses) else "The worst misses"
    print(f"{which}, in kg/m3. Who was right, by later data: {outcomes}.")
    print_for_the_eye(
        [
            {
                "release": row["release"],
                "name": row["name"],
                "source": row["doi"] or row["path"],
                "T/K": row["temperature_k"],
                "P/MPa": row["pressure_pa"] / 1e6,
                "measured": row["density_kg_m3"],
                "answered": float(f"{row['answer_kg_m3']:.6g}"),
                "deviation_pct": row["deviation_pct"],
                "right": row["outcome"],
                "later": row["later_density_kg_m3"],
                "according to": ", ".join(row["later_sources"] or ()) or None,
            }
            for row in sorted(misses, key=lambda row: -abs(row["deviation_pct"]))[:count]
        ]
    )


def _follow(args: argparse.Namespace, folder: Path, release: int) -> int:
    from ...registry.audit.answer_history import COLUMNS, answer_history

    T, P = _ROOM[0] if args.T is None else args.T, _ROOM[1] if args.P is None else args.P
    amounts, outside = composition_from(args), "extrapolate" if args.extrapolate else "nan"
    state = {
        "T": T,
        "P": P,
        "model": args.model,
        "x": amounts.x,
        "w": amounts.w,
        "molality": amounts.molality,
    }
    found = list(answer_history(folder, release, args.fluid, outside=outside, **state))
    if args.format != "table":
        print_table(COLUMNS, ([row[name] for name in COLUMNS] for row in found), args.format)
    elif found:
        tell(printable(f"{args.fluid} at {T:g} K and {P if isinstance(P, str) else f'{P / 1e6:g} MPa'}"))
        print_for_the_eye([row | {"n_causes": row["n_causes"] or None} for row in found])
    if not found:
        tell("error: no release answers for that state. `pvtreg density` says why.")
    return int(not found)


def run(args: argparse.Namespace) -> int:
    from ...registry.sql.connection import connect, resolve_release
    from ...registry.sql.overview import MISSES, SCORECARD
    from ...registry.storage.disk import local_path

    folder, release = local_path(args.registry), resolve_release(args.registry, args.release)
    is_snapshot = folder.is_file()
    if args.refused and is_snapshot:
        raise RegistryError(
            f"{folder} is a snapshot, which lists no refused files. Use the registry's folder."
        )
    if args.fluid and not (args.scorecard or args.misses or args.swapped or args.refused):
        return _follow(args, folder, release)
    of_an_answer = (
        args.fluid,
        args.T,
        args.P,
        args.x,
        args.w,
        args.molality,
        args.model,
        args.extrapolate or None,
    )
    if any(given is not None for given in of_an_answer):
        tell("error: a state goes with a FLUID, and not with --scorecard, --misses, --swapped or --refused.")
        return 2
    standing = [] if args.release or is_snapshot else _standing(folder)
    if args.refused:
        past = [
            (number, None, text) for number, texts in _left_out(folder, release).items() for text in texts
        ]
        print_table(
            ("release", "since", "message"), [*((None, *each) for each in standing), *past], args.format
        )
        return 0
    with connect(folder, release, macros=False) as connection:
        if args.swapped:
            from ...registry.audit.cures import cures

            corrections = cures(connection, "SELECT fluid_id FROM fluids", "swapped")
            print("\n\n".join(corrections) or "# No source's fractions are certainly swapped.")
            return 0
        result = connection.execute(MISSES.format(which="true"))
        columns, rows = [column[0] for column in result.description], result.fetchall()
        misses = [dict(zip(columns, row, strict=True)) for row in rows]
        if args.misses:
            if args.format == "table":
                _print_misses(misses, len(misses))
            else:
                print_table(columns, rows, args.format)
            return 0
        result = connection.execute(SCORECARD if args.scorecard else _RELEASES)
        columns, rows = [column[0] for column in result.description], result.fetchall()
    if not (args.scorecard or is_snapshot):
        left_out = _left_out(folder, release)
        columns, rows = [*columns, "n_refused"], [(*row, len(left_out[row[0]])) for row in rows]
    if args.format != "table":
        print_table(columns, rows, args.format)
    elif rows:
        print_for_the_eye([dict(zip(columns, row, strict=True)) for row in rows])
        if args.scorecard:
            print()
            _print_misses(misses, _MISSES_SHOWN)
    else:
        tell("There is no scorecard yet. It begins when a release after the first brings measured densities.")
    for since, text in standing if args.format == "table" and not args.scorecard else ():
        print(printable(f"Refused since {since}: {text}"))
    return 0
