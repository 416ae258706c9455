"""Finds the concentration, the temperature or the pressure at which a fluid has a given density.

A concentration is that of the component named first. Where several values give the density, each gets a row.
Where none does, the command says which densities are within reach. The standard uncertainty has the
registry's in it, and the reading's if --density-u gives it. The pressure is 1 atm unless -P gives another.

In CSV and JSON the result is `value` and `value_u`, in K, Pa, mol/kg or as a fraction.

examples:
  pvtreg solve "NaCl + water" --density 1.0707g/cm3 --for w -T 20C
  pvtreg solve "ethanol + water" --density 0.95SG --density-u 0.001 --for w -T 60F
  pvtreg solve water --density 999.9kg/m3 --for T
  pvtreg solve toluene --density 880kg/m3 --for P -T 25C --in bar
"""

import argparse
import math
import warnings
from typing import TYPE_CHECKING, Any

from ...schemas.density_units import DensityUnit
from ...schemas.errors import InputError, OutsideDomainError
from ...schemas.text import printable, with_uncertainty
from ...schemas.units import Unit, parse_unit, split_quantity
from ..options.common import add_format, add_release
from ..options.fluid import add_choice_of_fits, add_fluid
from ..options.series import Given, add_series, add_states, combinations, compositions, read_density
from ..output import print_table, tell

if TYPE_CHECKING:
    from ...registry.api import Registry

Row = dict[str, Any]

# The kind of unit that each unknown has, and the units that it is shown in unless --in names others.
_UNITS = {
    "w": ("ratio", ["%"]),
    "x": ("ratio", ["%"]),
    "molality": ("molality", ["mol/kg"]),
    "T": ("temperature", ["K", "°C"]),
    "P": ("pressure", ["MPa"]),
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_fluid(parser)
    meaning = "the reading, as in 1070kg/m3, 8.9lb/gal, 35API, 1.07SG or 1.07SG/4C; or a list or a range"
    add_series(parser, "--density", read_density, required=True, metavar="VALUE", help=meaning)
    parser.add_argument(
        "--density-u", metavar="U", help="its standard uncertainty: in its unit, or as in 0.5kg/m3 or 0.1%%"
    )
    parser.add_argument("--for", dest="unknown", choices=_UNITS, required=True, help="what to find")
    add_states(parser)
    parser.add_argument(
        "--in", dest="shown_in", action="append", metavar="UNIT", help="show the result in this unit, as in F"
    )
    add_choice_of_fits(parser)
    add_format(parser)
    add_release(parser)
    parser.set_defaults(wrong_call=parser.error)


def _reading_u(reading: Given, text: str | None) -> float:
    """In kg/m³."""
    assert isinstance(reading.unit, DensityUnit)
    size, written = split_quantity(text or "0") or (math.nan, "")
    if not 0 <= size < math.inf:
        raise InputError(f'--density-u "{text}" must be a number, and not negative.')
    if written == "%":
        return reading.si * size / 100
    unit = read_density(f"1 {written}").unit if written else reading.unit
    assert isinstance(unit, DensityUnit)
    return reading.si * size / unit.relative(unit.from_si(reading.si))


def _shown_units(args: argparse.Namespace) -> list[Unit]:
    kind, usual = _UNITS[args.unknown]
    units = [parse_unit(text) for text in args.shown_in or usual]
    if not all(unit and unit.kind == kind for unit in units):
        raise InputError(f"--in needs a unit of {args.unknown}, such as {usual[-1]}.")
    return list(filter(None, units))


def _questions(args: argparse.Namespace) -> tuple[str | None, list[tuple[Any, ...]]]:
    """The kind of composition; and the pressure, composition, temperature and density of each reading."""
    for key, word in (("T", "temperature"), ("P", "pressure")):
        if args.unknown == key and getattr(args, key):
            raise InputError(f"The {word} is what --for {key} finds. Leave out -{key}.")
    if args.unknown != "T" and not args.T:
        raise InputError("Give the temperature of the reading, as in -T 20C.")
    if len({given.unit is None for given in args.P or ()}) > 1:
        raise InputError("Give either pressures or saturation.")
    kind, amounts = compositions(args)
    pressures = args.P or [None if args.unknown == "P" else Given(1.0, parse_unit("atm"))]
    return kind, combinations(pressures, amounts, args.T or [None], args.density)


def _solved(
    registry: "Registry", args: argparse.Namespace, kind: str | None, questions: list[Any], extrapolate: bool
) -> tuple[list[Row], list[str]]:
    """The rows, and the warnings."""
    P, amounts, T, readings = zip(*questions, strict=True)
    state: dict[str, Any] = {kind: [[given.si for given in row] for row in amounts]} if kind else {}
    state["T"] = T[0] and [given.si for given in T]
    state["P"] = P[0] and ([given.si for given in P] if P[0].unit else "saturation")
    density, u = [each.si for each in readings], [_reading_u(each, args.density_u) for each in readings]
    with warnings.catch_warnings(record=True, action="always") as caught:
        outside = "extrapolate" if extrapolate else "nan"
        table = registry.solve(
            args.fluid, density, args.unknown, model=args.model, outside=outside, density_u=u, **state
        )
    table["reading_kg_m3"] = [density[i] for i in table["reading"]]
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    reasons = {row["reason"] for row in rows if row["reason"]}
    cautions = [str(each.message) for each in caught or ()]
    return rows, [text for text in cautions if not text.endswith(tuple(reasons))]  # pyright: ignore[reportReturnType]


def _reason(row: Row, reading: Given, unknown: str) -> str:
    """In the unit of the reading."""
    from ...registry.solving import why_no_root

    assert reading.unit
    ranges = [sorted(map(reading.unit.from_si, ends)) for ends in row["reachable_kg_m3"]]
    return why_no_root(unknown, reading.number, sorted(ranges), reading.unit.text)


def _print_for_the_eye(rows: list[Row], questions: list[Any], units: list[Unit], args: Any) -> None:
    from ...registry.solving import UNKNOWNS

    first = args.fluid.split(" + ")[0] if " + " in args.fluid else "the solute"
    whose = f" of {first}" * (args.unknown not in ("T", "P"))
    print(printable(f"{args.fluid}: {UNKNOWNS[args.unknown]}{whose}, with its standard uncertainty"))
    shown = []
    for row in rows:
        P, amounts, T, reading = questions[row["reading"]]
        cells = {"density": reading, "T": T, "P": P, "composition": ", ".join(map(str, amounts))}
        for unit in units if row["n_roots"] else ():
            result = with_uncertainty(unit.from_si(row["value"]), row["value_u"] / unit.factor)
            cells[f"{args.unknown}/{unit.text}"] = result
        shown.append(cells | {key: row[key] for key in ("phase", "basis", "model", "reason")})
    order = ["density", "T", "P", "composition", *(f"{args.unknown}/{unit.text}" for unit in units)]
    columns = [c for c in (*order, "phase", "basis", "model", "reason") if any(row.get(c) for row in shown)]
    print_table(columns, ([str(row.get(column) or "") for column in columns] for row in shown))


def run(args: argparse.Namespace) -> int:
    try:
        units, (kind, questions) = _shown_units(args), _questions(args)
    except InputError as error:
        return args.wrong_call(str(error))
    from ...registry.api import Registry
    from ...registry.sql.connection import resolve_release

    registry = Registry(args.registry, resolve_release(args.registry, args.release))
    rows, cautions = _solved(registry, args, kind, questions, args.extrapolate)
    missed = [row for row in rows if not row["n_roots"]]
    for row in missed:
        row["reason"] = _reason(row, questions[row["reading"]][-1], args.unknown)
    cure = ""
    if not args.extrapolate:
        beyond, _ = _solved(registry, args, kind, questions, True)
        if more := sum(row["extrapolated"] for row in beyond):
            cure = f" --extrapolate finds {more} {'answer' if more == 1 else 'answers'} beyond the data."
    if missed and len(questions) == 1:
        raise OutsideDomainError(printable(f"{args.fluid}: {missed[0]['reason']}{cure}"))

    if args.format == "table":
        _print_for_the_eye(rows, questions, units, args)
    else:
        print_table([*rows[0], "release"], ([*row.values(), registry.release] for row in rows), args.format)
    for meaning in dict.fromkeys(reading.unit.meaning for reading in args.density if reading.unit.meaning):
        tell(meaning)
    if not args.P and args.unknown != "P" and args.format != "table":
        tell("The pressure is taken to be 1 atm; -P gives another.")
    if any(row["n_roots"] > 1 for row in rows):
        cautions.append(
            "more than one state has this density, and the density alone cannot tell which is yours"
        )
    cautions += [f"{len(missed)} of the {len(questions)} readings have no answer"] * bool(missed)
    for caution in (*cautions, *[cure.strip()] * bool(cure)):
        tell(f"warning: {printable(caution)}")
    return 1 if missed else 0
