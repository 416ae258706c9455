"""Gives densities with their standard uncertainty, the properties that follow, and the fit that gave them.

The best-ranked fit whose domain holds a state answers. If none does, the state is refused, unless the
command is told to extrapolate. A compound or a mixture without data gets an estimate, marked as one.

Lists and ranges give a row for each combination. --states gives a row for each row of a table, and keeps its
columns; the fluid, T, P and the composition are each a column or an option. A row without an answer gets its
reason, the others their answers, and the exit status is 1.

examples:
  pvtreg density toluene -T 350K -P 50MPa
  pvtreg density 71-43-2 -T 150degC -P 200bar --model hasanov --format json
  pvtreg density "hexane + octane" -x 0.3,0.7 -T 320K -P 10MPa
  pvtreg density "NaCl + water" --molality 1.5 -T 25degC -P 1atm --in lb/gal --in SG
  pvtreg density R410A -T 25C -P 20bar
  pvtreg density seawater -w 40g/kg -T 25C -P 1atm
  pvtreg density propane -T 20degC -P saturation
  pvtreg density "ethanol + water" -w 0..100%:5 -T 10C,40C -P 1atm --plot ethanol.png
  pvtreg density --states tanks.xlsx -P 1atm --out densities.xlsx
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...report.figure import IMAGES, check_ending
from ...schemas.density_units import density_unit
from ...schemas.errors import InputError, OutsideDomainError
from ...schemas.text import printable
from ..density_output import KG_M3, columns_for_programs, in_unit, print_state, print_states
from ..options.common import add_format, add_release
from ..options.fluid import add_choice_of_fits, add_fluid, add_plot, as_type
from ..options.series import add_states, combinations, compositions, mole_fractions
from ..options.source import add_source_flags, source_flags
from ..output import print_table, tell
from ..table_file import ENDINGS, style_of, write_table

if TYPE_CHECKING:
    from ...answers.choice import States
    from ...answers.substance import Substance
    from ...registry.many_states import AnswerSheet
    from ...registry.sql.connection import Connection

_MOST_CAUTIONS = 10


def configure(parser: argparse.ArgumentParser) -> None:
    add_fluid(parser, nargs="?")
    add_states(parser)
    parser.add_argument("--states", metavar="FILE", help="a table with a state in each row")
    parser.add_argument(
        "--in",
        dest="shown_in",
        type=as_type(density_unit),
        action="append",
        default=[],
        metavar="UNIT",
        help="give the density in this unit, as in g/cm3, lb/gal, mol/L, API, SG (against water at 60 °F) or "
        "SG/4C; repeatable",
    )
    add_choice_of_fits(parser)
    add_format(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help=f"write a table: {', '.join(ENDINGS)}")
    add_plot(parser, ".png, .svg or .pdf")
    add_release(parser)
    add_source_flags(parser)
    parser.set_defaults(wrong_call=parser.error)


def _check_call(args: argparse.Namespace) -> None:
    if not args.states:
        needed = {"FLUID": args.fluid, "-T": args.T, "-P": args.P}
        if lacking := [name for name, value in needed.items() if value is None]:
            raise InputError(f"give {' and '.join(lacking)}, or a table with --states FILE")
        if source_flags(args):
            raise InputError("the options that describe a table need one: --states FILE")
    elif args.plot:
        raise InputError("--plot draws lists and ranges, not the rows of --states")
    elif max(len(args.T or ()), len(args.P or ()), len(compositions(args)[1])) > 1:
        raise InputError("with --states, an option holds for every row, so it takes one value")
    elif args.out and args.out.exists() and Path(args.states).exists() and args.out.samefile(args.states):
        raise InputError(f"--out would overwrite {args.states}. Give another name.")
    if args.plot:
        check_ending(args.plot, IMAGES)
    if args.out:
        style_of(args.out, args.format)


def _refusal(substance: "Substance", states: "States", saturated: bool, args: argparse.Namespace) -> str:
    """Of a single state, with what extrapolating would give."""
    fits = substance.choosable(args.model)
    states, answers = substance.answer(fits, states, args.extrapolate, saturated)
    found = not args.extrapolate and substance.extrapolation(fits, states, answers, saturated)
    cure = f" --extrapolate gives {found}." if found else " Extrapolation gives none either."
    return substance.refusal(fits, args.model, states, answers) + cure * bool(fits.fits)


def _plot(
    sheet: "AnswerSheet", axes: dict[str, list[Any]], names: list[str], args: argparse.Namespace
) -> None:
    from ...report.plots.asked import Sweep, draw_densities

    def sweep(label: str, values: list[tuple[Any, ...]]) -> Sweep:
        texts = [", ".join(map(str, value)) for value in values]
        varying = [(i, part) for i, part in enumerate(zip(*values, strict=True)) if len(set(part)) > 1]
        if len(varying) != 1 or not all(given.unit for given in varying[0][1]):
            return Sweep(label, texts)
        ((place, part),) = varying
        unit, whose = part[-1].unit, "" if label in ("T", "P") else names[place]
        return Sweep(label, texts, [unit.from_si(given.si) for given in part], unit.text, whose)

    unit = (args.shown_in or [KG_M3])[0]
    sweeps = [sweep(label, values) for label, values in axes.items()]
    image = draw_densities(args.fluid, sweeps, *in_unit(sheet, unit), unit, sheet.columns, args.plot.suffix)
    args.plot.parent.mkdir(parents=True, exist_ok=True)
    args.plot.write_bytes(image)
    tell(f"Wrote {args.plot}.")


def _from_options(connection: "Connection", release: int, args: argparse.Namespace) -> "AnswerSheet":
    import numpy as np

    from ...answers.choice import States
    from ...registry.loading import load_substance
    from ...registry.many_states import AnswerSheet

    substance = load_substance(connection, args.fluid)
    named = substance.named
    if np.isnan(substance.molar_masses).any() and any(unit.is_molar for unit in args.shown_in):
        raise InputError(f"{named.name} has no molar mass. Ask for a unit by mass, as in --in g/cm3.")
    kind, amounts = compositions(args, is_binary=len(named.shares or named.order) == 2)
    P, which, T = zip(*combinations(args.P, list(range(len(amounts))), args.T), strict=True)
    x = mole_fractions(substance, kind, amounts)[list(which)]
    states = States(np.array([given.si for given in T]), np.array([given.si for given in P]), x)
    sheet = AnswerSheet(len(states), release, args.model, args.extrapolate)
    sheet.answer(substance, np.arange(len(states)), states, np.isnan(states.P))
    if sheet.size == 1 and sheet.columns["reason"][0]:
        raise OutsideDomainError(_refusal(substance, states, P[0].unit is None, args))
    asked = named.reordered or named.name
    if args.plot:
        axes = {"P": [(each,) for each in args.P], kind or "": amounts, "T": [(each,) for each in args.T]}
        _plot(sheet, axes, list(named.components) if named.usual else asked.split(" + "), args)

    if args.out:
        write_table(None, columns_for_programs(sheet, args.shown_in), args.out, args.format)
    elif args.format != "table":
        columns = columns_for_programs(sheet, args.shown_in)
        print_table(
            list(columns), zip(*(each.tolist() for each in columns.values()), strict=True), args.format
        )
    elif sheet.size == 1:
        fits = substance.choosable(args.model)
        _, answers = substance.answer(fits, states, args.extrapolate, P[0].unit is None)
        print_state(sheet, (T[0], P[0]), fits.rows[answers.choice[0]], named, args.shown_in)
    else:
        print(printable(asked))
        own = {kind: [", ".join(map(str, amounts[i])) for i in which]} if kind else {}
        print_states(own | {"T": list(map(str, T)), "P": list(map(str, P))}, sheet, args.shown_in)
    return sheet


def _from_table(connection: "Connection", release: int, args: argparse.Namespace) -> "AnswerSheet":
    from ..state_file import answer_table

    cells, sheet = answer_table(connection, release, args)
    if args.out or args.format != "table":
        write_table(cells, columns_for_programs(sheet, args.shown_in), args.out, args.format)
    else:
        print_states(cells.to_pydict(), sheet, args.shown_in)
    return sheet


def run(args: argparse.Namespace) -> int:
    try:
        _check_call(args)
    except InputError as error:
        return args.wrong_call(str(error))
    from ...models.catalogue import model_named
    from ...registry.sql.connection import connect, resolve_release

    if args.model:
        model_named(args.model)
    release = resolve_release(args.registry, args.release)
    with connect(args.registry, release, macros=False) as connection:
        sheet = (_from_table if args.states else _from_options)(connection, release, args)
    for meaning in dict.fromkeys(unit.meaning for unit in args.shown_in if unit.meaning):
        tell(meaning)
    cautions = list(dict.fromkeys(sheet.cautions))
    for caution in cautions[:_MOST_CAUTIONS]:
        tell(f"warning: {printable(caution)}")
    if len(cautions) > _MOST_CAUTIONS:
        tell(f"… and {len(cautions) - _MOST_CAUTIONS} more warnings; --format csv and --out have each row's.")
    if n_refused := sum(map(bool, sheet.columns["reason"])):
        cure = " Beyond the data, --extrapolate may give one." * (
            sheet.has_uncovered and not args.extrapolate
        )
        tell(f"error: no density for {n_refused:,} of {sheet.size:,} rows; each has its reason.{cure}")
    return 1 if n_refused else 0
