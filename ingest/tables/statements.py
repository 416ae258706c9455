"""What titles, footnotes and `# key: value` lines say about the rows near them."""

import difflib
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ...schemas.units import DENSITY_KINDS, Unit, parse_unit, plain_text
from ..identity import is_listed
from ..sidecar import KEYS
from .headings import FRACTIONS, STATES, Heading, Strength, coverage_in, heading_of
from .numbers import ANY_NUMBER
from .refusal import TableError
from .vocabulary import PHASES

_AMOUNT = re.compile(rf"\(?({ANY_NUMBER})(?: ?± ?[\d.,]+)?\)?[ _]?(.*?)\.?")
_KEY_AND_VALUE = re.compile(r"([A-Za-z][A-Za-z _.]{1,20}?) *(?:[:=][\t,; ]*|[\t,;]+ *| {2,})(.+)", re.S)
_PIECES = re.compile(r"(?i)[,;.:] |[;\t@]|\band\b|\bat\b|\bfor\b|\bbei\b")
_TITLE = re.compile(
    r"(?i)(?:table \w+[.:]? )?(?:[\w ,()ρ-]{0,40}?(?:densit(?:y|ies)|data|volumes?|pressures?)[ ,ρ]* (?:of|for) )?"
    r"(?:(?:pure|compressed|saturated|liquid) )*(.+?)"
    r"(?: densit.*| data\b.*| (?:at|from|between|up to|under|as a|measured|vs|by|over) .*|[,;:] .*| - .*|\.)?"
)
_SPELLINGS = {
    "substance": "compound", "fluid": "compound", "compounds": "compound", "components": "compound",
    "mixture": "compound", "stoff": "compound", "cas": "compound", "inchi": "compound", "inchikey": "compound",
    "compound_name": "compound", "license": "licence", "source": "citation", "reference": "citation",
}  # fmt: skip
_ASIDE = re.compile(
    r"(?i)calibrat|uncertaint|accura|referen|purity|stored|dried|critical|literature|\bu\w?\("
)


@dataclass(frozen=True)
class Condition:
    """A state, compound or phase that holds for many cells. `value` is a number, a name or a word, as written."""

    quantity: str
    value: str
    unit: Unit | None = None
    subject: str = ""
    firm: bool = True  # False if it was picked out of a sentence, so that a sidecar overrules it


def pressure_word(text: str) -> str | None:
    text = text.lower().strip(" .")
    if re.fullmatch(r"p? ?_?sat(d|urat(ed|ion))?( pressure)?", text):
        return "saturation"
    if re.fullmatch(r"atm|amb|(ambient|atmospheric)( pressure)?", text):
        return "ambient"
    return "unknown" if text == "unknown" else None


def phase_word(text: str) -> str | None:
    words = set(re.findall(r"[a-z]+", text.lower().replace("ü", "u"))) - {
        "compressed",
        "saturated",
        "sat",
        "phase",
    }
    words -= {"subcooled", "superheated", "supercooled", "metastable"}
    if words == {"fluid"} or words == {"sc"} or "supercritical" in words:
        return "fluid"
    return PHASES.get(word := words.pop(), "gas" if word == "v" else None) if len(words) == 1 else None


def amount(text: str, heading: Heading | None = None, firm: bool = True) -> Condition | None:
    """ "298.15 K", or "298.15" where `heading` gives the rest."""
    if not (match := _AMOUNT.fullmatch(text.strip())):
        return None
    unit = parse_unit(match[2], rare=False) if match[2] else heading and heading.full_unit
    if unit is None or len(match[1]) > 40:
        return None
    if heading is None:
        return (
            Condition(unit.kind, match[1], unit, firm=firm)
            if unit.kind in ("temperature", "pressure")
            else None
        )
    suited = Heading("", heading.quantity, unit=unit, gauge=heading.gauge).full_unit
    return suited and Condition(heading.quantity or "", match[1], suited, heading.subject, firm)


def state_heading(text: str) -> Heading | None:
    heading = heading_of(text.strip())
    return heading if heading.quantity in STATES and heading.strength >= Strength.CLEAR else None


def _equation(piece: str) -> Condition | None:
    """ "T = 298.15 K", "T/K = 298.15", "Pressure: ambient", "x1 = 0.25"."""
    left, right = (re.split(" ?[=:] ?", piece, maxsplit=1) + [""])[:2]
    if not right and (spaced := re.fullmatch(r"([^\d]+?)[ _]([-+]?\d.*)", piece)):
        left, right = spaced.groups()
    if not right or not (heading := state_heading(left)):
        return None
    if heading.quantity == "pressure" and (word := pressure_word(right)):
        return Condition("pressure", word)
    return (
        amount(right, heading) if "=" in piece or ":" in piece or heading.quantity not in FRACTIONS else None
    )


@lru_cache(maxsize=4096)
def cell_condition(cell: str) -> Condition | None:
    text = re.sub(r"(?i)^(isotherm|isobar)e?:? |^at |^@ ?| (isotherm|isobar)$", "", plain_text(cell))
    return amount(text) or _equation(text) if len(text) < 60 else None


def without_conditions(cell: str) -> tuple[str, list[Condition]]:
    """ "density at 25 °C (g/cm3)" is "density (g/cm3)" at a temperature."""
    if condition := cell_condition(cell):
        return "", [condition]
    text, found = plain_text(cell), []
    pattern = rf"(?i)(?:\bat |@ ?|(?<=[ _(\[,]))(?:[TP] ?= ?)?(-?\d+(?:[.,]\d+)?) ?(K|°?[CF]|[kMG]?Pa|bar[ag]?|psi[ag]?|atm)(?![a-z^/·-]|\d)"
    for match in re.finditer(pattern, text):
        if not re.search(r"(?i)\^\(?-?$|10 ?$|\de$", text[: match.start(1)]) and (
            condition := amount(f"{match[1]} {match[2]}")
        ):
            found.append(condition)
            text = text.replace(match[0], " " * len(match[0]))
    return re.sub(r"\([ ,]*\)|\[[ ,]*\]", "", text).strip(" _,") if found else cell, found


def _states_in(text: str) -> list[Condition]:
    if condition := cell_condition(text):
        return [condition]
    if _ASIDE.search(text):
        return []
    inner = re.sub(r"\(([^()]*\d ?(?:K|°[CF]|[kM]?Pa|bar))\)", r"; \1;", text)
    pieces = [piece.strip() for piece in _PIECES.split(inner)]
    if any(re.fullmatch(ANY_NUMBER, piece) for piece in pieces):  # a list: "at 1, 10 and 20 MPa"
        return []
    found = [c for piece in pieces if (c := cell_condition(re.sub(r"(?i)^(a )?pressure of ", "", piece)))]
    if re.search(r"(?i)\b(at|under) (ambient|atmospheric) pressure", text):
        found = (
            found
            if any(c.quantity == "pressure" for c in found)
            else [*found, Condition("pressure", "ambient")]
        )
    elif re.search(r"(?i)\bsaturated[ -]liquid|\b(at|along the|on the) saturation", text):
        found.append(Condition("pressure", "saturation"))
    kinds = [(c.quantity, c.subject) for c in found]
    firm = len(text) < 50
    single = (c for c in found if kinds.count((c.quantity, c.subject)) == 1)
    return [Condition(c.quantity, c.value, c.unit, c.subject, firm and c.unit is not None) for c in single]


def key_and_value(line: str) -> tuple[str, str] | None:
    if not (match := _KEY_AND_VALUE.fullmatch(line.strip())):
        return None
    key = match[1].lower().strip(". ").replace(" ", "_")
    return _SPELLINGS.get(key, key), match[2].strip().strip('"')


def conditions_in(line: str, declared: set[str]) -> list[Condition]:
    text = plain_text(line[:400])
    key, value = (
        key_and_value(line[:2000])
        or key_and_value(re.sub(r"(?i)^(compound|substance) ", r"\1: ", text))
        or ("", "")
    )
    if key == "compound" or key == "smiles":
        return [Condition("compound", f"SMILES={value}" if key == "smiles" else value)]
    if phase := phase_word(value if key == "phase" else text if len(text) > 2 else ""):
        return [Condition("phase", phase)]
    found = _states_in(text)
    name = value if key in ("sample", "name", "material", "system", "probe") else text
    if (title := _TITLE.fullmatch(name)) and all(
        is_listed(part) or part.lower() in declared for part in components_in(title[1])
    ):
        found.append(Condition("compound", title[1], firm=False))
    return found


def components_in(name: str) -> list[str]:
    """ "hexane (1) + octane (2)" has two; the plus signs of a SMILES or of "(+)-limonene" do not count."""
    plus = r"\s+\+\s+" if "InChI" in name else r"\s+\+\s+|(?<=[\w)])\+(?=\w{2})(?![^\[]*\])"
    parts = re.split(plus, name.strip())
    if len(parts) == 1:
        return parts
    numbers = [re.search(r" ?\(([1-9])\)$", part) for part in parts]
    if all(numbers):
        parts = [part[:-3].strip() for part in sorted(parts, key=lambda part: part[-2])]
    return parts


def option_in(line: str, is_comment: bool) -> dict[str, Any]:
    """What a line says of the whole file. Only a comment may use all of a sidecar's keys."""
    key, value = key_and_value(line) or ("", "")
    if key in ("compound", "temperature", "pressure", "phase") or not re.match(r"[^,;\t]*[:=]", line):
        return {}
    if not is_comment:
        plain = key in ("citation", "licence") or (key == "doi" and "10." in value)
        return {key: value} if plain or (key == "origin" and value.lower() == "computed") else {}
    if key in ("units", "columns"):
        pairs = [pair.split("=") for pair in re.split("[,;]", value)]
        return {key: {p[0].strip(): p[1] for p in pairs}} if all(len(p) == 2 for p in pairs) else {}
    if key in ("mole_fractions", "mass_fractions"):
        return {key: [float(number) for number in re.findall(r"\d*\.?\d+", value)]}
    if key in KEYS:
        return {key: value}
    if key.rstrip("s") not in KEYS and (close := difflib.get_close_matches(key, KEYS, n=1, cutoff=0.86)):
        raise TableError(f'unknown key "{key}" in a comment. Did you mean "{close[0]}"?')
    return {}


def density_heading(line: str) -> Heading | None:
    """The quantity of a grid, from a title such as "Density of toluene in kg/m3 at several pressures"."""
    words = plain_text(line[:400]).rstrip(".").split()
    for start in range(len(words)):
        if re.match(r"(?i)[(\[]?(u\w?\(|uncert|±|excess|deviat)", words[start]):
            return None
        if not re.match(r"(?i)(10\S*)?(dens|dichte|ρ|rho|volume|v_?m|v/|values|units?\b)", words[start]):
            continue
        for end in range(min(len(words), start + 12), start, -1):
            heading = heading_of(" ".join(words[start:end]).rstrip(",;:"))
            if heading.quantity == "density" and heading.unit and heading.unit.kind in DENSITY_KINDS:
                return Heading(
                    heading.text, "density", unit=heading.unit, power=heading.power, phase=heading.phase
                )
    return None


def stated_uncertainty(lines: list[str]) -> tuple[str, Heading] | None:
    """A footnote's "u(ρ) = 0.1 kg/m3" or "Ur(ρ) = 0.001", if there is just one."""
    pattern = rf"(?<![A-Za-z])([uU]_?[cr]?) ?\((?:ρ|rho)\) ?= ?±? ?({ANY_NUMBER})( ?(?:%|k?g[ ·/.]+c?m\^?-?3))?(?=$|[,;.]( |$)| [a-z(])"
    found = [(line, match) for line in map(plain_text, lines) for match in re.finditer(pattern, line)]
    if len({match[0] for _, match in found}) != 1:
        return None
    line, match = found[0]
    heading = heading_of(f"{match[1]}(rho) ({match[3].strip()})" if match[3] else f"{match[1]}(rho)")
    coverage = (coverage_in(line) or 0.0) if match[1].startswith("U") else 1.0
    return match[2].rstrip(".,"), Heading(match[0], "uncertainty", unit=heading.unit, coverage=coverage)
