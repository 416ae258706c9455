"""Options of the commands that are about one fluid."""

import argparse
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...schemas.errors import PvtregError

if TYPE_CHECKING:
    from ...answers.composition import Composition


AMOUNTS = {
    "-x": "a mixture's mole fractions, in the order of its names, as in 0.3,0.7; the last may be left out",
    "-w": "its mass fractions, likewise; 30%% is 0.3, and 35g/kg is 0.035",
    "--molality": "the mol of each component but the last per kg of the last",
}


SHARES = {"%": 1e-2, "g/kg": 1e-3, "‰": 1e-3}


def as_type(convert: Callable[[str], Any]) -> Callable[[str], Any]:
    """So that argparse shows the converter's own message."""

    def converted(text: str) -> Any:
        try:
            return convert(text)
        except PvtregError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return converted


def allow_negative_values(parser: argparse.ArgumentParser) -> None:
    """So that -T -20degC is a temperature below zero, not an unknown option."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def _fraction(text: str) -> float:
    unit = next((unit for unit in SHARES if text.endswith(unit)), "")
    try:
        return float(text.removesuffix(unit)) / round(1 / SHARES.get(unit, 1))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number, as in 0.3 or 30%") from None


def _fractions(text: str) -> list[float]:
    return list(map(_fraction, text.split(",")))


def add_fluid(parser: argparse.ArgumentParser, **options: Any) -> None:
    meaning = 'a name, synonym, CAS number or InChIKey; a blend such as R410A; a mixture as "A + B"'
    parser.add_argument("fluid", metavar="FLUID", help=meaning, **options)


def add_composition(parser: argparse.ArgumentParser) -> None:
    ways = parser.add_mutually_exclusive_group()
    for flag, meaning in AMOUNTS.items():
        ways.add_argument(flag, type=_fractions, nargs="+", metavar=flag.strip("-")[0].upper(), help=meaning)


def _quantity(kind: str, text: str) -> float | str:
    from ...schemas.units import parse_quantity

    return "saturation" if (kind, text.lower()) == ("pressure", "saturation") else parse_quantity(text, kind)


def add_quantity(parser: argparse.ArgumentParser, flag: str, kind: str, **options: Any) -> None:
    """A temperature or a pressure, with its unit."""
    allow_negative_values(parser)
    parser.add_argument(flag, type=as_type(partial(_quantity, kind)), **options)


def add_mass_range(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--w-range",
        type=_fraction,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="for coolprop: the mass fractions of a binary's first component; default: all that are answered",
    )


def composition_from(args: argparse.Namespace) -> "Composition":
    from ...answers.composition import Composition

    given = (args.x, args.w, args.molality)
    return Composition(*(words and [amount for word in words for amount in word] for words in given))


def add_plot(parser: argparse.ArgumentParser, endings: str = ".png, .svg, .pdf or .html") -> None:
    parser.add_argument("--plot", type=Path, metavar="OUT", help=f"write a figure: {endings}")


def add_choice_of_fits(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", metavar="NAME", help="use only this model")
    parser.add_argument("--extrapolate", action="store_true", help="answer outside every fit's domain too")
