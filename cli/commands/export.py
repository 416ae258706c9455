"""Writes a fit with its equation, units, domain, citations and a check point, or a refit for a simulator.

Without --model, --kind or --fit it is the best-ranked fit, with those that it builds on. Only LaTeX rounds,
and by so little that no density moves by 1e-6. The formats thermo, coolprop, cantera, aspen and openfoam
refit the registry's liquid densities at one pressure, and state the error of that. The format thermoml
writes the fluid's data instead of a fit; for a table that is in no registry, `pvtreg check` has it too.

examples:
  pvtreg export toluene
  pvtreg export toluene --model tait --format python --out toluene.py
  pvtreg export benzene --model hasanov --kind as_printed --format latex
  pvtreg export toluene --format cantera -T 320K 400K -P 10MPa
  pvtreg export "ethanol + water" -w 40% --format openfoam
  pvtreg export "ethanol + water" --format coolprop --w-range 0 60%
  pvtreg export toluene --format thermoml --out toluene.zip
"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...schemas.columns import COLUMNS
from ...schemas.errors import InputError
from ...schemas.text import printable
from ..options.common import add_release
from ..options.fluid import add_composition, add_fluid, add_mass_range, add_quantity, composition_from
from ..output import at_composition, tell

if TYPE_CHECKING:
    from ...answers.substance import Substance
    from ...registry.sql.connection import Connection

_FORMATS = {".json": "json", ".csv": "csv", ".tex": "latex", ".py": "python"}
_FORMATS |= dict.fromkeys((".xml", ".zip"), "thermoml")
_SIMULATORS = ("thermo", "coolprop", "cantera", "aspen", "openfoam")


def configure(parser: argparse.ArgumentParser) -> None:
    add_fluid(parser)
    parser.add_argument("--model", metavar="NAME", help="the best fit of this model")
    parser.add_argument("--kind", choices=COLUMNS["kind"].choices, help="the best fit of this kind")
    parser.add_argument("--fit", metavar="FIT_ID", help="this fit, as `pvtreg show` lists it")
    add_composition(parser)
    parser.add_argument(
        "--format",
        choices=[*dict.fromkeys(_FORMATS.values()), *_SIMULATORS],
        help="default: by the ending of --out, else json",
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="default: standard output")
    add_release(parser)
    add_quantity(
        parser,
        "-T",
        "temperature",
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="for a simulator: the range, as in 10degC 80degC; default: all that the registry answers",
    )
    add_quantity(parser, "-P", "pressure", help="for a simulator: as in 5MPa or saturation; default: 1atm")
    add_mass_range(parser)
    parser.add_argument("--extrapolate", action="store_true", help="for a simulator: go beyond the data too")


def _chosen(substance: "Substance", args: argparse.Namespace, x: Any) -> dict[str, Any]:
    fits = substance.of_model(args.model)
    if x is not None:
        choosable = substance.choosable(args.model)
        fits = [row for row, fit in zip(choosable.rows, choosable.fits, strict=True) if fit.covers(x)]
    for row in fits:
        if args.kind in (None, row["kind"]) and args.fit in (None, row["fit_id"]):
            return dict(row)
    at = " at this composition" * (x is not None)
    raise InputError(f"{substance.named.name} has no such fit{at}. `pvtreg show` lists those that it has.")


def _fit(
    connection: "Connection", substance: "Substance", x: Any, args: argparse.Namespace
) -> tuple[str, str, list[str]]:
    """The text, what it holds, and warnings."""
    from ...registry.export.description import describe
    from ...registry.export.formats import FORMATS
    from ...registry.export.notes import estimate_warning

    if args.T or args.P is not None or args.w_range or args.extrapolate:
        raise InputError(f"-T, -P, --w-range and --extrapolate are for the formats {', '.join(_SIMULATORS)}.")
    row = _chosen(substance, args, x)
    description = describe(
        connection, row, args.release, None if x is None else x.tolist(), substance.named.order
    )
    facts, warnings = description.facts, []
    if row["mole_fractions"] and x is None:
        mixture = at_composition(facts["name"], row["mole_fractions"])
        warnings += [f"this fit holds only for {mixture}. -x chooses another composition."]
    if row["kind"] != "fitted" or row["rank"] is None:
        why = "and never chosen for a density" if row["rank"] is None else estimate_warning(facts)
        warnings += [f"this fit is of kind {row['kind']}" + f", {why}" * bool(why)]
    held = row["model"] + f", fit {row['fit_id']}" * bool(row["fit_id"])
    return FORMATS[args.format](description), held, warnings


def _refit(
    connection: "Connection", substance: "Substance", x: Any, args: argparse.Namespace
) -> tuple[str, str, list[str]]:
    from ...models.base import ATMOSPHERE
    from ...registry.export.refit import Request
    from ...registry.export.simulators import for_simulator

    if args.kind or args.fit:
        raise InputError(
            f"--format {args.format} refits the registry's answers, so it takes no --kind or --fit."
        )
    if len(substance.components) == 1:
        x = substance.fractions(composition_from(args))
    pressure = ATMOSPHERE if args.P is None else args.P
    request = Request(x, pressure, args.T, args.w_range, args.model, args.extrapolate)
    export = for_simulator(connection, substance, request, args.release, args.format)
    said = dict(export.summary)
    held = f"{said['Range'].partition(';')[0]} at {request.where}, {said['Refit error']}"
    estimates = [text for label, text in export.summary if label == "ESTIMATE"]
    is_plain = export.bases == {"data"} or (export.bases == {"estimated"} and estimates)
    return export.text, held, estimates if is_plain else [f"the basis is {said['Basis']}", *estimates]


def _data(args: argparse.Namespace) -> int:
    from ...registry.lookup import find_listed_fluid
    from ...registry.sql.connection import connect
    from ...registry.storage.seal import require_observations
    from ..thermoml import stored_data, write_thermoml

    require_observations(args.registry, "ThermoML")
    if len(args.fluid) < 250 and Path(args.fluid).suffix and Path(args.fluid).is_file():
        raise InputError(f"{args.fluid} is a file. For that: pvtreg check FILE --format thermoml > OUT.xml")
    of_fits = (args.model, args.kind, args.fit, args.x, args.w, args.molality, args.T, args.w_range)
    if any(of_fits) or args.P is not None or args.extrapolate:
        raise InputError(
            "--format thermoml writes all of a fluid's data. Drop the options that choose a fit."
        )
    with connect(args.registry, args.release, macros=False) as connection:
        write_thermoml(stored_data(connection, find_listed_fluid(connection, args.fluid).fluid_id), args.out)
    return 0


def run(args: argparse.Namespace) -> int:
    from ...models.method import using
    from ...registry.loading import load_substance, method_of
    from ...registry.lookup import find_fluid
    from ...registry.sql.connection import connect, resolve_release

    args.format = args.format or _FORMATS.get(args.out.suffix.lower() if args.out else "", "json")
    if args.format == "thermoml":
        return _data(args)
    args.release = resolve_release(args.registry, args.release)
    with connect(args.registry, args.release, macros=False) as connection, using(method_of(connection)):
        if lacking := find_fluid(connection, args.fluid).identities:
            raise InputError(
                f'The registry has no fluid "{lacking[0]["name"]}". To add its data: pvtreg run FILE'
            )
        substance = load_substance(connection, args.fluid)
        named, x = substance.named, None
        if named.critical_point:
            raise InputError(
                f"Exports are of a compound or its liquid. Name {named.components[0]}, not {named.name}."
            )
        # Seawater with --w-range is any seawater.
        has_own = named.shares or (named.usual and (named.is_fixed or not args.w_range))
        if has_own or args.x or args.w or args.molality:
            x = substance.fractions(composition_from(args))
        export = _refit if args.format in _SIMULATORS else _fit
        text, held, warnings = export(connection, substance, x, args)
    if args.out:
        args.out.write_text(text, encoding="utf-8")
        tell(f"Wrote {args.out}, as {args.format}: {held}.")
    else:
        sys.stdout.write(text)
    for warning in warnings:
        tell(f"warning: {printable(warning)}")
    return 0
