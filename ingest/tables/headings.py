"""What a column holds, from the header cells above it."""

import re
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

from ...schemas.units import DENSITY_KINDS, Unit, parse_unit, scaled
from . import vocabulary as known
from .labels import Label, split_label

UNIT_KINDS = {
    "temperature": ("temperature",),
    "pressure": ("pressure",),
    "density": DENSITY_KINDS,
    "vapour_pressure": ("pressure",),
    "compressibility": ("per pressure",),
    "expansivity": ("per temperature",),
    "internal_pressure": ("pressure",),
}
VALUES = ("density", "vapour_pressure", "compressibility", "expansivity", "internal_pressure")
FRACTIONS = ("mole_fraction", "mass_fraction")
STATES = ("temperature", "pressure", *FRACTIONS)
RATIO = Unit("1", "ratio", 1.0)

_TEXT_COLUMNS = {
    "compound": r"(compound|substance|fluid|chemical|component|species|solvent|liquid|stoff|substanz)( name)?",
    "identifier": r"cas( ?(no|nr|number|rn|registry number))?|(std )?inchi ?(key)?|(canonical )?smiles|fluid id",
    "name": r"name|sample( name)?|material|system|mixture|probe",
    "phase": r"phase ?1?|state",
    "fraction_list": r"mole fractions",
    "pressure_kind": r"pressure kind",
    "origin": r"origin",
    "doi": r"doi",
    "ignore": r"ignore|(value|unit) as written|n components|location|(observation|source) id",
}


class Strength(IntEnum):
    """How surely a heading means its quantity. The surest column of each quantity is taken."""

    SECONDARY = 0  # calculated, or of the surroundings
    VAGUE = 1  # only the unit tells, or some words are unknown
    CLEAR = 2
    STATED = 3  # by the user


@dataclass(frozen=True)
class Heading:
    text: str
    quantity: str | None = None
    strength: Strength = Strength.CLEAR
    unit: Unit | None = None
    power: int = 0
    phase: str | None = None
    saturated: bool = False
    gauge: bool = False
    subject: str = ""  # what else the name holds: a compound, or a component's number
    of: str | None = None  # the quantity that an uncertainty belongs to
    coverage: float | None = None  # of an uncertainty; 0 if it is expanded by a factor that is not given

    @property
    def full_unit(self) -> Unit | None:
        """None also where the unit does not suit the quantity."""
        unit = self.unit or (RATIO if self.quantity in FRACTIONS else None)
        kinds = UNIT_KINDS.get(self.quantity or "", ("ratio",) if self.quantity in FRACTIONS else None)
        if unit is None or (kinds and unit.kind not in kinds):
            return None
        return scaled(replace(unit, gauge=True) if self.gauge else unit, self.power)


def coverage_in(text: str) -> float | None:
    if factor := re.search(r"(?i)\bk ?= ?([1-9](?:[.,]\d+)?)|\b([123]) ?(?:σ|sigma)", text):
        return float((factor[1] or factor[2]).replace(",", "."))
    return 2.0 if re.search(r"(?<![\d.])95 ?%|0[.,]95 (level|conf)", text) else None


def _uncertainty(heading: Heading, name: str, words: list[str]) -> Heading:
    # U is the expanded one, unless the whole header is in capitals.
    capital = re.search(r"(?<![A-Za-z])U(?![a-z]{2}|NC)|^Urho", name) and not heading.text.isupper()
    expanded = capital or "expanded" in words or "erweiterte" in words
    coverage = coverage_in(heading.text) or (0.0 if expanded else 1.0 if "standard" in words else None)
    relative = {"ur", "r", "rel", "relative"} & set(words) or re.search(r"\) ?/ ?(ρ|rho)", name)
    unit = heading.unit or (RATIO if relative else None)
    of = next((known.QUANTITIES[word] for word in words if word in known.QUANTITIES and word != "x"), None)
    return replace(heading, quantity="uncertainty", unit=unit, of=of, coverage=coverage)


def _fraction(heading: Heading, name: str) -> Heading | None:
    basis = r"(?:(mole?|molar)|mass|weight|wt\.?|w/w)"
    worded = re.search(
        rf"(?i)(?<![a-z]){basis}[ _.-]*(?:frac(?:tion)?\.?|%|percent|pct)|% ?(?:(mol)|wt|w/w)", name
    )
    symbol = re.match(r"(?:([xX])|[wWω])(?:$|(?=[\d_ (\[,]|[A-Z][A-Za-z]*\d|CO|IL))", name)
    if not (match := worded or symbol):
        return None
    rest = re.sub(
        r"^(?:[xw](?![a-z])|of )|^[ _]+", "", (name[: match.start()] + name[match.end() :]).strip(" _,/")
    )
    rest = rest.replace("()", "").replace("[]", "").strip(" _,/")
    rest = rest[1:-1] if rest.startswith("(") and rest.endswith(")") else rest
    percent = parse_unit("%") if re.search("(?i)%|percent|pct", name) else None
    quantity = "mole_fraction" if any(match.groups()) else "mass_fraction"
    return replace(
        heading, quantity=quantity, subject=rest.removeprefix("of ").strip(), unit=heading.unit or percent
    )


def _named_quantity(words: list[str], kind: str | None) -> tuple[str | None, list[str]]:
    """The quantity, and the words that are left."""
    named = [word for word in words if word in known.QUANTITIES]
    if not named:
        by_symbol = {("beta", "per pressure"): "compressibility", ("k", "per pressure"): "compressibility"}
        by_symbol |= {("beta", "per temperature"): "expansivity", ("pi", "pressure"): "internal_pressure"}
        return by_symbol.get(("".join(words[:1]), kind or "")), words[1:] if words else []
    # The unit decides between "vapour pressure" and "density at pressure"; then the longest word does.
    fitting = [word for word in named if kind in UNIT_KINDS.get(known.QUANTITIES[word], ())]
    word = max(fitting or named, key=lambda word: len(word) > 1)
    quantity = known.QUANTITIES[word]
    rest = list(words)
    rest.remove(word)
    rest = [w for w in rest if w == "v" or known.QUANTITIES.get(w) != quantity]
    if quantity == "pressure" and {"internal", "int", "i"} & set(rest):
        return "internal_pressure", []
    if quantity == "pressure" and {*known.SATURATED, "vap", "vapor", "vapour", "v", "s", "sigma"} & set(rest):
        return "vapour_pressure", [w for w in rest if w not in ("s", "sigma", "v", "vap", "vapor", "vapour")]
    if quantity in ("compressibility", "expansivity"):
        rest = ["isentropic" if w == "s" else w for w in rest if w not in ("t", "p", "beta", "volume", "v")]
    return quantity, rest


def _by_unit(words: list[str], kind: str | None) -> str | None:
    if kind == "molality":
        return "concentration"
    if kind in DENSITY_KINDS:
        return "concentration" if words[:1] == ["c"] else "density"
    return kind if kind in ("temperature", "pressure") else None


def _subject(name: str) -> str:
    """What is left of "density of 1-butanol" or "rho_toluene"."""
    pieces = re.split(r"[ _]+", name)
    vocabulary = {*known.QUANTITIES, *known.NEUTRAL, *known.PHASES, *known.SATURATED}
    subject = " ".join(p for p in pieces if not vocabulary.issuperset(known.words_of(p)) or p == "+")
    return re.sub(r"^(?:ρ|rho)?\((.*)\)$", r"\1", subject.strip(" ,"))


def _interpret(text: str, labels: list[Label]) -> Heading:
    name = " ".join(label.name for label in labels if label.name)
    unit = next((label.unit for label in reversed(labels) if label.unit), None)
    heading = Heading(text, unit=unit, power=sum(label.power for label in labels))
    words, kind = known.words_of(name), unit.kind if unit else None
    plain = " ".join(re.findall(r"[a-z]+|\d+", text.lower()))
    numbered = re.fullmatch(r"(.*?) ([1-9])", plain) if not plain.startswith("phase") else None
    for quantity, pattern in _TEXT_COLUMNS.items():
        if re.fullmatch(pattern, numbered[1] if numbered else plain):
            return Heading(text, quantity, subject=numbered[2] if numbered else "")
    deviation = {"standard", "deviation"} <= set(words) or (words[:1] == ["sigma"] and kind != "other")
    if known.UNCERTAIN & set(words) or deviation:
        return _uncertainty(heading, name, words) if kind != "other" else heading
    if kind in (None, "ratio") and (
        fraction := _fraction(heading, f"{name} %" if kind and "%" in text else name)
    ):
        return fraction
    quantity, rest = _named_quantity(words, kind)
    if quantity in FRACTIONS:
        quantity = None if kind not in (None, "ratio") or rest else quantity
    suits = unit is None or quantity not in UNIT_KINDS or kind in UNIT_KINDS[quantity]
    vague = quantity is None or (not suits and len(name) < 3)  # a lone p can be a ρ that lost its font
    if vague:
        quantity, rest = _by_unit(words, kind), words
    if quantity is None or (known.OTHER & set(rest) and quantity != "concentration"):
        return heading
    if (
        kind in ("other", "ratio")
        and quantity in UNIT_KINDS
        and not {"density", "pressure", "temperature"} & set(words)
    ):
        return heading  # t/s, V/mL
    phases = {known.PHASES.get(word) or "gas" for word in rest if word in known.PHASES or word == "v"}
    saturated = bool(known.SATURATED & set(rest)) or (quantity == "density" and "s" in rest)
    gauge = quantity == "pressure" and bool(
        {*known.GAUGE, "g"} & set(rest) or re.search("избыт|表压", name.lower())
    )
    unknown = set(rest) - {*known.NEUTRAL, *known.PHASES, *known.SATURATED, *known.GAUGE, "v", "s", "90"}
    strength = Strength.VAGUE if vague or unknown or not suits else Strength.CLEAR
    if (
        unit is None
        and any(len(word) == 1 for word in words if word in known.QUANTITIES)
        and quantity == "density"
    ):
        strength = Strength.VAGUE  # a bare d or V could be anything
    return replace(
        heading,
        quantity=quantity,
        strength=Strength.SECONDARY if known.SECONDARY & unknown else strength,
        phase=phases.pop() if len(phases) == 1 and quantity in VALUES else None,
        saturated=saturated,
        gauge=gauge,
        subject=_subject(name) if unknown else "",
    )


@lru_cache(maxsize=4096)
def heading_of(*cells: str, rare: bool = False) -> Heading:
    """`cells` are those of one column, top first. With `rare`, a known name may have any unit that pint knows."""
    text = " ".join(" ".join(cells).split())
    if len(text) > 150:
        return Heading(text)
    labels = [split_label(cell) for cell in cells]
    below = parse_unit(cells[-1], rare=False) if len(cells) > 1 and not labels[-1].unit else None
    if below and (len(cells[-1]) > 1 or below.kind == "temperature"):  # "C" below "T", but not "l" or "g"
        labels[-1] = Label("", below)
    heading = _interpret(text, labels)
    if rare and heading.unit is None and heading.quantity in UNIT_KINDS and heading.subject:
        whole = text if len(cells) == 1 else f"{' '.join(cells[:-1])} ({cells[-1]})"
        retried = _interpret(text, [split_label(whole, rare=True)])
        return retried if retried.full_unit else heading
    return heading
