"""What a column holds, from the header cells above it."""

import re
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

from ....schemas.units import DENSITY_KINDS, Unit, parse_unit, plain_text, scaled
from ..layout.labels import Label, split_label
from ..refusal import TableError, quoted
from . import vocabulary as known
from .measures import BASES, RATIO, measure_in
from .vocabulary import role_in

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
COMPOSITIONS = tuple(BASES)
MEASURES = (*COMPOSITIONS, "concentration")  # the last stands for all that cannot be converted
STATES = ("temperature", "pressure", *COMPOSITIONS)
NAMES = ("compound", "identifier", "name")
BARE_UNCERTAINTY = ("±", "+/-", "Delta(prev)")  # of the column before, in its unit

_WHOSE = r"(?:(?:compound|substan(?:ce|z)|fluid|chemical|component|comp|cmp|molecule|species|liquid|stoff) ?)"
_CAS = r"cas( ?(no|nr|rn|(registry )?number))?"
# Each may also say which component it is about.
_COMPONENT_COLUMNS = {
    "compound": rf"{_WHOSE}(name)?",
    "identifier": rf"{_WHOSE}?({_CAS}|inchi ?(key)?|(canonical )?smi(les?)?)|fluid id",
    "name": r"name|(sample|material|product|refrigerant|medium)( name)?|system|mixture|probe",
    "formula": rf"{_WHOSE}?(molecular )?formula",
}
_MOLAR_MASS = re.compile(rf"{_WHOSE}?(?:(?P<weight>mw|mol(?:ecular)? ?(?:weight|wt))|molar mass|m)")
_TEXT_COLUMNS = {
    "phase": r"phases?|state",
    "pressure_kind": r"pressure kind",
    "origin": r"(data )?origin",
    "doi": r"(\w+ )?doi( \w+)?",
    "citation": r"citation|references?|ref",
    "ignore": r"ignore|(value|unit) as written|n components|location|(observation|source) id",
}
_SYMBOLS = {  # that mean a quantity only with a unit of this kind
    ("beta", "per pressure"): "compressibility",
    ("k", "per pressure"): "compressibility",
    ("beta", "per temperature"): "expansivity",
    ("a", "per temperature"): "expansivity",
    ("pi", "pressure"): "internal_pressure",
}
_BY_UNIT = {kind: name for name in ("temperature", "pressure", "density") for kind in UNIT_KINDS[name]}
_OF_THE_VAPOUR = {"vap", "vapor", "vapour", "vapeur", "vapore", "v", "s", "sigma"}
_HARMLESS = {*known.NEUTRAL, *known.PHASES, *known.SATURATED, *known.GAUGE, "v", "s", "f", "90"} - {"boiling"}
_FORMULA = re.compile(
    r"(?i)(ρ|rho)\w* ?[-/] ?(ρ|rho)|\bp ?- ?p(?![a-z]{4})|\^\d|^1 ?/|^(ln|lg|log)"
    r"|[×*·] ?(\d\d|0[.,])|^0[.,]0*1 ?[×*·]? ?(p|ρ|rho)\b"  # a factor that is not a known power of ten
)
_MODULUS = re.compile(r"[ABK][_ ]?[0TS]?(\(T\))?")  # has a pressure's unit, as Tait's B does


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
    of: str | None = None  # the quantity that an uncertainty belongs to, or that an ignored column holds
    coverage: float | None = None  # of its uncertainty; 0 if that is expanded by a factor that is not given

    @property
    def name(self) -> str:
        return (self.quantity or "").replace("_", " ")

    @property
    def full_unit(self) -> Unit | None:
        """None also where the unit does not suit the quantity."""
        basis = BASES.get(self.quantity or "")
        unit = self.unit or (basis.unit if basis else None)
        kinds = (basis.unit.kind,) if basis else UNIT_KINDS.get(self.quantity or "")
        if unit is None or (kinds and unit.kind not in kinds):
            return None
        return scaled(replace(unit, gauge=True) if self.gauge else unit, self.power)

    def restated(self, text: str, meant: "Heading | None" = None) -> "Heading":
        """As the user says. What they leave open stays as the table has it."""
        told = meant if meant and meant.quantity in COMPOSITIONS else heading_of(text, rare=True)
        left_over = told.strength == Strength.VAGUE and told.subject
        has_number = re.search(r"(?<!\S)[\d.]+( |$)", told.subject)  # a factor that is no power of ten
        if told.quantity is None or (left_over and (has_number or not told.unit)):
            choices = ", ".join((*UNIT_KINDS, *COMPOSITIONS[:4], "uncertainty", "compound", "citation"))
            raise TableError(f"{quoted(text)} is not a quantity. Choose from {choices}, phase and ignore.")
        is_scaled = told.unit and (self.unit or told.unit.kind == "ratio" or told.unit.text[0].isdigit())
        own_unit = None if told.power and self.unit and self.unit.kind == "ratio" else self.unit
        whose = self.subject if self.quantity in MEASURES else self.text * (":" in self.text)
        return replace(
            told,
            text=self.text,
            strength=Strength.STATED,
            unit=told.unit or own_unit,
            power=told.power if told.power or is_scaled else self.power,
            gauge=told.gauge or (self.gauge and not told.unit),
            phase=told.phase or self.phase,
            saturated=told.saturated or self.saturated,
            subject=told.subject or whose * (told.quantity in (*COMPOSITIONS, "ignore")),
            of=self.quantity if told.quantity == "ignore" else told.of,
        )


def coverage_in(text: str) -> float | None:
    if factor := re.search(r"(?i)\bk ?= ?([1-9](?:[.,]\d+)?)|\b([123]) ?(?:σ|sigma)", text):
        return float((factor[1] or factor[2]).replace(",", "."))
    return 2.0 if re.search(r"(?<![\d.])95 ?%|0[.,]95 (level|conf)", text) else None


def _coverage(text: str, name: str) -> float | None:
    # U is the expanded one, unless the whole heading is in capitals.
    capital = re.search(r"(?<![A-Za-z])U(?![a-z]{2}|NC)|^Urho", name) and not text.isupper()
    if capital or re.search("(?i)expanded|erweitert", name):
        return coverage_in(text) or 0.0
    return coverage_in(text) or (1.0 if "standard" in name.lower() else None)


def _uncertainty(heading: Heading, name: str, words: list[str]) -> Heading:
    relative = {"ur", "r", "rel", "relative"} & set(words) or re.search(r"\) ?/ ?(ρ|rho)", name)
    named = [known.QUANTITIES[word] for word in words if word in known.QUANTITIES]
    of = named[0] if named else "another" if re.search(r"\b[uU]_?[rc]? ?\([^\d)]+\)", name) else None
    unit = heading.unit or (RATIO if relative else None)
    return replace(heading, quantity="uncertainty", unit=unit, of=of, coverage=_coverage(heading.text, name))


def _named_quantity(words: list[str], kind: str | None) -> tuple[str | None, list[str]]:
    """The quantity, and the words that are left."""
    if words and (quantity := _SYMBOLS.get((words[0], kind or ""))):
        rest = words[1:]
    elif named := [word for word in words if word in known.QUANTITIES]:
        # The unit decides whether "density at pressure" is a density; then a word beats a letter.
        fitting = [word for word in named if kind in UNIT_KINDS.get(known.QUANTITIES[word], ())]
        word = max(fitting or named, key=lambda word: len(word) > 1)
        quantity, rest = known.QUANTITIES[word], list(words)
        rest.remove(word)
        rest = [w for w in rest if w == "v" or known.QUANTITIES.get(w) != quantity]
    else:
        return None, words
    if quantity == "pressure" and {"internal", "int", "i"} & set(rest):
        return "internal_pressure", []
    if quantity == "pressure" and (known.SATURATED | _OF_THE_VAPOUR) & set(rest):
        return "vapour_pressure", [word for word in rest if word not in _OF_THE_VAPOUR]
    if quantity in ("compressibility", "expansivity", "internal_pressure"):
        rest = ["isentropic" if w == "s" else w for w in rest if w not in ("t", "p", "beta", "volume", "v")]
    return quantity, rest


def _subject(name: str) -> str:
    """What is left of "density of 1-butanol" or "rho_toluene"."""
    vocabulary = {*known.QUANTITIES, *known.NEUTRAL, *known.PHASES, *known.SATURATED}
    pieces = [p for p in re.split("[ _]+", name) if p == "+" or not vocabulary.issuperset(known.words_of(p))]
    return re.sub(r"^(?:ρ|rho)?\((.*)\)$", r"\1", " ".join(pieces).strip(" ,"))


def _phase(rest: list[str], name: str) -> str | None:
    phases = {known.PHASES[word] for word in rest if word in known.PHASES}
    if "v" in rest and "volume" not in name.lower():  # not the symbol
        phases.add("gas")
    if "f" in rest:  # as in steam tables
        phases.add("liquid")
    return phases.pop() if len(phases) == 1 else None


def _measured(heading: Heading, name: str, words: list[str]) -> Heading:
    """A state or a value, with what the other words of its name add."""
    kind = heading.unit.kind if heading.unit else None
    quantity, rest = _named_quantity(words, kind)
    suits = kind is None or quantity not in UNIT_KINDS or kind in UNIT_KINDS[quantity]
    by_unit = quantity is None or (not suits and len(name) < 3)  # a lone p can be a ρ that lost its font
    if by_unit:
        quantity, rest = _BY_UNIT.get(kind or ""), words
    spelled_out = {"density", "pressure", "temperature", "p", "rho"} & set(words) or name == "T"
    other_unit = kind in ("other", "ratio") and quantity in UNIT_KINDS and not spelled_out  # t/s, V/mL
    other_name = quantity != "concentration" and "gravity" not in words and known.OTHER & set(rest)
    is_formula = (heading.unit and _FORMULA.search(name)) or (kind == "pressure" and _MODULUS.fullmatch(name))
    if quantity is None or other_unit or is_formula or other_name:
        return heading
    unknown = set(rest) - _HARMLESS - ({"density"} if quantity in STATES else set())
    if quantity == "temperature":  # Tf, Tg and Tm are where something freezes, vitrifies or melts
        unknown |= {word for word in rest if len(word) == 1}
    bare_letter = kind is None and quantity == "density" and {"d", "v"} & set(words[:1])
    vague = by_unit or unknown or not suits or bare_letter
    is_gauge = {*known.GAUGE, "g"} & set(rest) or re.search("избыт|表压", name.lower())
    strength = Strength.VAGUE if vague else Strength.CLEAR
    has_subscript_s = quantity == "density" and "s" in rest and not by_unit
    return replace(
        heading,
        quantity=quantity,
        strength=Strength.SECONDARY if known.SECONDARY & unknown else strength,
        phase=_phase(rest, name) if quantity in VALUES and not by_unit else None,
        saturated=bool(known.SATURATED & set(rest)) or has_subscript_s,
        gauge=quantity == "pressure" and bool(is_gauge),
        subject=_subject(name) if unknown else name if known.OF_ONE_SOLUTE & set(words) else "",
    )


def _of_text_column(heading: Heading, name: str) -> Heading | None:
    """One that names or describes the fluid, or tells something else in words."""
    text, (label, rest) = heading.text, role_in(heading.text)
    if rest in ("", "name") and re.match("[a-z]", label):  # "solute", "IL name"
        return Heading(text, "compound", subject=label)
    for quantity, pattern in (_COMPONENT_COLUMNS | ({} if label else _TEXT_COLUMNS)).items():
        if re.fullmatch(pattern, rest):
            return Heading(text, quantity, subject=label)
    label, rest = role_in(name)
    if mass := _MOLAR_MASS.fullmatch(rest):
        unit = heading.unit or (parse_unit("g/mol") if mass["weight"] else None)
        if unit and unit.kind == "molar mass":
            return replace(heading, quantity="molar_mass", unit=unit, subject=label)
    return None


def _interpret(text: str, labels: list[Label]) -> Heading:
    name = " ".join(label.name for label in labels if label.name)
    unit = next((label.unit for label in reversed(labels) if label.unit), None)
    heading = Heading(text, unit=unit, power=sum(label.power for label in labels))
    if re.fullmatch(r"[-+\d.,]+", name):
        return Heading(text)  # a value with its unit
    if text in BARE_UNCERTAINTY:
        return Heading(text, "uncertainty")
    if found := _of_text_column(heading, name):
        return found
    if both := re.fullmatch(r"(.+?) ?(?:±|\+/-) ?([uUσsδΔ].*|error|uncertainty)", name):  # "ρ ± u(ρ)"
        name, heading = both[1], replace(heading, coverage=_coverage(text, both[2]))
    words, kind = known.words_of(name), unit.kind if unit else None
    if known.UNCERTAIN & set(words) or {"standard", "deviation"} <= set(words) or words[:1] == ["sigma"]:
        return _uncertainty(heading, name, words) if kind != "other" else heading
    if measure := measure_in(plain_text(text), name, unit):
        return replace(heading, quantity=measure[0], subject=measure[1], unit=measure[2])
    return _measured(heading, name, words)


@lru_cache(maxsize=4096)
def heading_of(*cells: str, rare: bool = False) -> Heading:
    """`cells` are those of one column, top first. With `rare`, a known name may have any unit of pint's."""
    text = " ".join(" ".join(cells).split())
    if len(text) > 250:
        return Heading(text)
    labels = [split_label(cell) for cell in cells]
    *upper, last = cells
    below = parse_unit(last, rare=False) if upper and not labels[-1].unit else None
    if below and (len(last) > 1 or below.kind == "temperature"):  # "C" below "T", but not "l" or "g"
        labels[-1] = Label("", below)
    heading = _interpret(text, labels)
    if rare and heading.unit is None and heading.quantity in UNIT_KINDS and heading.subject:
        whole = f"{' '.join(upper)} ({last})" if upper else text
        retried = _interpret(text, [split_label(whole, rare=True)])
        return retried if retried.full_unit and retried.quantity == heading.quantity else heading
    return heading
