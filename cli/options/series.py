"""Options that take several values: 20C,25C, or a range such as 20C..80C:10, or the option again."""

import argparse
import math
import re
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from ...schemas.density_units import DensityUnit, density_unit
from ...schemas.errors import InputError
from ...schemas.units import Unit, parse_quantity, parse_unit, split_quantity
from .fluid import AMOUNTS, SHARES, allow_negative_values, as_type

if TYPE_CHECKING:
    from ...answers.substance import Substance
    from ...models.base import Array

MOST_STATES = 1_000_000
_STEPS = 10  # of a range that names no step


class Given(NamedTuple):
    """A value as the user wrote it. The pressure of saturation has neither a number nor a unit."""

    number: float
    unit: Unit | DensityUnit | None

    @property
    def si(self) -> float:
        return self.unit.to_si(self.number) if self.unit else math.nan

    def __str__(self) -> str:
        return f"{self.number:.10g} {self.unit.text}".strip() if self.unit else "saturation"


Reader = Callable[[str], Given]
_Mixture = tuple[Given, ...]


def _state(kind: str, text: str) -> Given:
    if (kind, text.lower()) == ("pressure", "saturation"):
        return Given(math.nan, None)
    parse_quantity(text, kind)
    number, unit = split_quantity(text) or (math.nan, "")
    return Given(number, parse_unit(re.sub(r"(?i)^(?:deg)?([cf])$", lambda m: f"°{m[1].upper()}", unit)))


def _amount(kind: str, text: str) -> Given:
    number, unit = split_quantity(text) or (math.nan, None)
    if unit not in ("", *{"molality": ["mol/kg"], "x": ["%"], "w": SHARES}[kind]):
        example = "1.5 or 0..4:0.5" if kind == "molality" else "0.3,0.7 or 30% or 0..20%:5"
        raise InputError(f"{text!r} is not a list of numbers, as in {example}")
    return Given(number, Unit(unit or "", "ratio", SHARES.get(unit or "", 1.0)))


def read_density(text: str) -> Given:
    number, written = split_quantity(text) or (math.nan, "")
    if not written:
        raise InputError(f'"{text}" needs a number and a unit, as in 1.07g/cm3, 1.07SG or 35API.')
    unit = density_unit(written)
    if unit.is_molar:
        raise InputError(f'Give "{text}" by mass, as in 1.07g/cm3.')
    if not 0 < number + unit.offset < math.inf:
        raise InputError(f'The density "{text}" is impossible.')
    return Given(number, unit)


def _step(text: str, unit: Unit | DensityUnit) -> float:
    """In `unit`. A step is a difference, so that 5K is as much as 5C."""
    size, written = split_quantity(text) or (math.nan, "")
    if written in ("", unit.text):
        return abs(size)
    own = parse_unit(written)
    if not (own and isinstance(unit, Unit) and own.kind == unit.kind):
        raise InputError(f'Write the step "{text}" as a plain number, in the unit of the range.')
    return abs(size) * own.factor / unit.factor


def _range(read: Reader, text: str) -> list[Given]:
    match = re.fullmatch(r"([^:]+?) *\.\. *([^.:][^:]*?)(?: *: *(.+))?", text)
    first, last = (split_quantity(match[1]), split_quantity(match[2])) if match else (None, None)
    if not (match and first and last):
        raise InputError(f'"{text}" is no range. Write FROM..TO:STEP, as in 20C..80C:10.')
    start, stop = read(match[1] if first[1] else match[1] + last[1]), read(match[2])
    unit = stop.unit
    assert unit
    if start.unit != unit and match[3] and not (split_quantity(match[3]) or "  ")[1]:
        raise InputError(f'The ends of "{text}" have different units, so the step needs one too.')
    low = start.number if start.unit == unit else unit.from_si(start.si)
    span = stop.number - low
    step = _step(match[3], unit) if match[3] else abs(span) / _STEPS or 1.0
    if not 0 < step < math.inf or abs(span) / step > MOST_STATES:
        raise InputError(f'The step of "{text}" must be above zero, and give at most {MOST_STATES:,} values.')
    if step > abs(span) * (1 + 1e-9) > 0:
        raise InputError(f'The step of "{text}" is wider than the range. After the colon goes the step.')
    numbers = (low + math.copysign(i * step, span) for i in range(int(abs(span) / step + 1e-9) + 1))
    places = 11 - math.floor(math.log10(max(abs(low), abs(stop.number), step)))
    return [Given(round(number, places) + 0.0, unit) for number in numbers]


def _items(read: Reader, text: str) -> list[list[Given]]:
    """Each item needs its unit: 20,5C may have been meant as 20.5 °C."""
    return [_range(read, item) if ".." in item else [read(item)] for item in map(str.strip, text.split(","))]


def add_series(parser: argparse.ArgumentParser, flag: str, read: Reader, **options: object) -> None:
    """It gives a list of `Given`."""
    allow_negative_values(parser)
    values = as_type(lambda text: [value for item in _items(read, text) for value in item])
    parser.add_argument(flag, type=values, action="extend", **options)  # pyright: ignore[reportArgumentType]


def add_states(parser: argparse.ArgumentParser) -> None:
    """-T, -P and the composition."""
    for flag, kind, example in (
        ("-T", "temperature", "350K, a list 20C,25C or a range with its step 20C..80C:10"),
        ("-P", "pressure", "50MPa, 1atm, 3barg or saturation; lists and ranges likewise"),
    ):
        add_series(parser, flag, partial(_state, kind), help=f"{kind}, as in {example}")
    ways = parser.add_mutually_exclusive_group()
    for flag, meaning in AMOUNTS.items():
        kind = flag.strip("-")
        more = "; for several compositions repeat it, or give a range, as in 0..20%%:5" * (kind == "w")
        items = as_type(partial(_items, partial(_amount, kind)))
        ways.add_argument(
            flag, type=items, nargs="+", action="append", metavar=kind[0].upper(), help=meaning + more
        )


def compositions(args: argparse.Namespace, is_binary: bool = False) -> tuple[str | None, list[_Mixture]]:
    """Which of x, w and molality was given, and each composition. Commas part the components, unless the
    numbers are too many for a binary's and do not add up to 1."""
    kind = next((kind for kind in ("x", "w", "molality") if getattr(args, kind)), None)
    found: list[_Mixture] = []
    for words in getattr(args, kind) if kind else ():
        items = [item for word in words for item in word]
        values = [value for item in items for value in item]
        is_whole = len(items) < 3 or math.isclose(sum(value.si for value in values), 1, abs_tol=1e-3)
        if is_binary and (kind == "molality" or not is_whole):
            found += [(value,) for value in values]
        else:
            found += combinations(*items)
    if len(set(map(len, found))) > 1:
        raise InputError(f"Give as many numbers for each composition ({kind}) as for the first.")
    return kind, found or [()]


def mole_fractions(substance: "Substance", kind: str | None, amounts: list[_Mixture]) -> "Array":
    """A row for each composition, in the order of the fluid's id."""
    from ...answers.composition import Composition

    rows = [[given.si for given in row] for row in amounts]
    try:
        x = substance.fractions(Composition(**{kind: rows} if kind else {}))
    except InputError as error:
        if not kind or len(substance.components) == 1 or substance.named.is_fixed:
            raise
        raise InputError(f"{error} For several compositions repeat the option, or give a range.") from None
    return x.reshape(len(rows), -1)


def combinations(*lists: list) -> list[tuple]:
    """The last varies fastest."""
    if (count := math.prod(map(len, lists))) > MOST_STATES:
        raise InputError(f"That makes {count:,} states, and {MOST_STATES:,} is the most. Take wider steps.")
    return list(product(*lists))
