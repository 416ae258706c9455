"""What titles, footnotes and `# key: value` lines say about the rows near them."""

import difflib
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from ....compounds.built_in import is_built_in
from ....compounds.identity import is_listed
from ....schemas.units import Unit, parse_unit, plain_text
from ...sources.sidecar import KEYS
from ..quantities.headings import COMPOSITIONS, STATES, Heading, Strength, coverage_in, heading_of
from ..quantities.numbers import ANY_NUMBER
from ..quantities.vocabulary import PHASES
from ..refusal import TableError

_AMOUNT = re.compile(rf"\(?({ANY_NUMBER})(?: ?± ?[\d.,]+\)?)?[ _]?(.*?)\.?")
_AMOUNT_IN_HEADING = re.compile(
    r"(?i)(?:\bat |@ ?|(?<=[ _(\[,])|(?<=rho)|(?<=ρ))(?:[TP] ?= ?)?(?<!10 )(?<!m )(-?\d+(?:[.,]\d+)?) ?"
    r"(K|°?[CF]|[kMG]?Pa|bar[ag]?|psi[ag]?|atm)(?![a-z^·-]|\d)"
)
_KEY_AND_VALUE = re.compile(r"([A-Za-z][A-Za-z _.]{1,20}?)(?: *[:=][\t,; ]*| *[\t,;]+ *| {2,})(\S.*)", re.S)
_PIECES = re.compile(r"(?i)[,;.:] |[;\t@]|\b(?:and|at|for|bei)\b")
_TITLE = re.compile(
    r"(?i)(?:table \w+[.:]? )?"
    r"(?:[\w ,()ρ-]{0,40}?(?:densit(?:y|ies)|data|volumes?|pressures?)[ ,ρ]*(?:\([^()]*\))? (?:of|for) )?"
    r"(?:(?:pure|compressed|saturated|liquid) )*(.+?)"
    r"(?: (?:densit|data\b|(?:at|from|between|up to|under|as a|measured|vs|by|over) ).*|(?:[,;:]| -) .*|\.)?"
)
_ABOUT_THE_DATA = re.compile(
    r"(?i)densit|dichte|ρ|rho|isotherm|isobar|table|series|run\b|data|measure|result|volume"
)
_ASIDE = re.compile(
    r"(?i)calibrat|uncertaint|accura|referen|purity|stored|dried|critical|literature|\bu\w?\(|"
    r"\b(room|lab|melting|boiling|max|min|limit|range|up to|except|compar)"
)
OTHER_QUANTITIES = re.compile(
    r"(?i)viscos|sound|conductiv|heat cap|compressib|expans|deviation|residual|excess|tension|refract|^uncert"
    r"|\b(?:cP|cSt|m?Pa[ ·.*]?s)\b"
)
_STATED_UNCERTAINTY = re.compile(
    rf"(?<![A-Za-z])([uU]_?[cr]?) ?\((?:ρ|rho)\) ?= ?±? ?({ANY_NUMBER})"
    r" ?(%|k?g[ ·/.]+c?m\^?-?3)?(?=$|[,;.]( |$)| (and|with|for|at)\b| \()"
)
_SPELLINGS = {
    **dict.fromkeys(("substance", "fluid", "compounds", "compound_name", "components", "stoff"), "compound"),
    **dict.fromkeys(("mixture", "cas", "cas_number", "cas_no", "inchi", "inchikey"), "compound"),
    **dict.fromkeys(("source", "reference"), "citation"),
    "license": "licence",
}


@dataclass(frozen=True)
class Condition:
    """A state, compound or phase that holds for many cells. `value` is a number, name or word, as written."""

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
    words = set(re.findall(r"[a-z]+|\d", text.lower().replace("ü", "u")))
    words -= {"compressed", "saturated", "sat", "phase"}
    words -= {"subcooled", "superheated", "supercooled", "metastable"}
    if words in ({"fluid"}, {"sc"}) or ("supercritical" in words and len(words) < 3):
        return "fluid"
    return (PHASES | {"v": "gas"}).get(words.pop()) if len(words) == 1 else None


def amount(text: str, heading: Heading | None = None) -> Condition | None:
    """From "298.15 K", or from "298.15" where `heading` gives the rest."""
    if len(text) > 60 or not (match := _AMOUNT.fullmatch(text.strip())):
        return None
    unit = parse_unit(match[2], rare=False) if match[2] else heading and heading.full_unit
    if unit is None:
        return None
    if heading is None:
        return Condition(unit.kind, match[1], unit) if unit.kind in ("temperature", "pressure") else None
    suited = Heading("", heading.quantity, unit=unit, gauge=heading.gauge).full_unit
    component = heading.subject if heading.quantity in COMPOSITIONS else ""
    return suited and Condition(heading.quantity or "", match[1], suited, component)


def state_heading(text: str) -> Heading | None:
    heading = heading_of(text.strip())
    return heading if heading.quantity in STATES and heading.strength >= Strength.CLEAR else None


def _equation(text: str) -> Condition | None:
    """From "T = 298.15 K", "T/K = 298.15", "Pressure: ambient", "x1 = 0.25" or "P 10 MPa"."""
    signed = re.fullmatch(r"(.+?) ?[=:] ?(.+)", text)
    sides = signed or re.fullmatch(r"(\D+?)[ _]([-+]?\d.*)", text)
    if not sides:
        return None
    unit = signed and (number := _AMOUNT.fullmatch(sides[2])) and number[2]
    # Only its unit makes the m of "m = 1 mol/kg" a molality.
    if not (heading := state_heading(sides[1]) or (unit and state_heading(f"{sides[1]} ({unit})"))):
        return None
    if heading.quantity == "pressure" and (word := pressure_word(sides[2])):
        return Condition("pressure", word)
    if not signed and (heading.quantity in COMPOSITIONS or heading.unit):
        return None
    return amount(sides[2], heading)


@lru_cache(maxsize=4096)
def cell_condition(cell: str) -> Condition | None:
    if len(cell) > 60:
        return None
    text = re.sub(r"(?i)^(isotherm|isobar)e?:? |^at |^@ ?| (isotherm|isobar)$", "", plain_text(cell))
    return amount(text) or _equation(text)


def without_conditions(cell: str) -> tuple[str, list[Condition]]:
    """The heading "density at 25 °C (g/cm3)" is "density (g/cm3)" at a temperature."""
    if condition := cell_condition(cell):
        return "", [condition]
    text = plain_text(cell[:200])
    found = [c for match in _AMOUNT_IN_HEADING.finditer(text) if (c := amount(f"{match[1]} {match[2]}"))]
    name = re.sub(r"\([ ,]*\)|\[[ ,]*\]", "", _AMOUNT_IN_HEADING.sub(" ", text)).strip(" _,")
    # In "P (100 kPa)" the number is a factor of the unit.
    if not found or heading_of(name).quantity in [condition.quantity for condition in found]:
        return cell, []
    return name, found


def _states_in(text: str, names_compound: bool) -> list[Condition]:
    if condition := cell_condition(text):
        return [condition]
    if _ASIDE.search(text):
        return []
    unbracketed = re.sub(r"\(([^()]*\d ?(?:K|°[CF]|[kM]?Pa|bar))\)", r"; \1;", text)
    pieces = [re.sub(r"(?i)^(a )?pressure of ", "", piece.strip()) for piece in _PIECES.split(unbracketed)]
    if any(re.fullmatch(ANY_NUMBER, piece) for piece in pieces):  # a list: "at 1, 10 and 20 MPa"
        return []
    on_topic = names_compound or _ABOUT_THE_DATA.search(text)
    found = [c for piece in pieces if (on_topic or "=" in piece) and (c := cell_condition(piece))]
    if on_topic and not any(condition.quantity == "pressure" for condition in found):
        if re.search(r"(?i)\b(at|under|and) (ambient|atmospheric) pressure\b", text):
            found.append(Condition("pressure", "ambient"))
        elif re.search(r"(?i)\bsaturated[ -]liquid|\b(at|along the|on the) saturation", text):
            found.append(Condition("pressure", "saturation"))
    kinds = [(condition.quantity, condition.subject) for condition in found]
    single = (c for c in found if kinds.count((c.quantity, c.subject)) == 1)
    return [replace(condition, firm=False) for condition in single]


def key_and_value(line: str) -> tuple[str, str] | None:
    if not (match := _KEY_AND_VALUE.fullmatch(line[:5000].lstrip("# ").rstrip())):
        return None
    key = match[1].lower().strip(". ").replace(" ", "_")
    return _SPELLINGS.get(key, key), match[2].strip('"')


def components_in(name: str) -> list[str]:
    """There are two in "hexane (1) + octane (2)"; the plus of a SMILES or "(+)-limonene" is no join."""
    plus = r" \+ " if "InChI" in name else r" \+ |(?<=[\w)])\+(?=\w{2}|\d[,-]|[nomp]-|\[)(?![^\[]*\])"
    parts = [part.strip() for part in re.split(plus, " ".join(name.split()))]
    if len(parts) > 1 and all(re.search(r"\([1-9]\)$", part) for part in parts):
        return [part[:-3].strip() for part in sorted(parts, key=lambda part: part[-2])]
    return parts


def names_fluid(text: str, declared: set[str]) -> bool:
    return all(
        part.lower() in declared or is_built_in(part) or is_listed(part) for part in components_in(text)
    )


def conditions_in(line: str, declared: set[str]) -> list[Condition]:
    text = plain_text(line[:400]).lstrip("# ")
    key, value = key_and_value(line) or ("", "")
    if key in ("compound", "smiles"):
        return [Condition("compound", f"SMILES={value}" if key == "smiles" else value)]
    if phase := phase_word(value if key == "phase" else text if len(text) > 2 else ""):
        return [Condition("phase", phase)]
    if key in ("temperature", "pressure") and (condition := cell_condition(f"{key} = {value}")):
        return [condition]
    title = _TITLE.fullmatch(value if key in ("sample", "name", "material", "system", "probe") else text)
    if title and names_fluid(title[1], declared):
        return [*_states_in(text, True), Condition("compound", title[1], firm=False)]
    return _states_in(text, False)


def option_in(line: str, is_comment: bool) -> dict[str, Any]:
    """What a line says of the whole file. Only a comment may use all of a sidecar's keys."""
    key, value = key_and_value(line) or ("", "")
    if key in ("compound", "temperature", "pressure", "phase") or not re.match(r"[^,;\t]*[:=]", line):
        return {}
    if not is_comment:
        plain = key in ("citation", "licence") or (key == "doi" and re.search(r"10\.\d+/", value))
        return {key: value} if plain or (key, value.lower()) == ("origin", "computed") else {}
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


def names_other_quantity(line: str) -> bool:
    """Whether a title announces a grid of something else than measured densities."""
    heading = heading_of(line)
    other_unit = heading.unit is not None and heading.quantity not in ("density", *STATES)
    return other_unit or OTHER_QUANTITIES.search(line[:400]) is not None


def density_heading(line: str) -> Heading | None:
    """The quantity of a grid, from a title such as "Density of toluene in kg/m3 at several pressures"."""
    words = plain_text(line[:400]).rstrip(".").split()
    whole = heading_of(" ".join(words))
    if len(words) < 6 and whole.quantity == "density" and whole.full_unit and whole.strength:
        return replace(whole, subject="", strength=Strength.CLEAR)
    for start, word in enumerate(words):
        if re.match(r"(?i)[(\[]?(u\w?\(|uncert|±|excess|deviat|apparent|partial|differen)", word):
            return None
        if not re.match(r"(?i)(10\S*)?(dens|dichte|ρ|rho|volume|v_?m|v/|values|units?\b)", word):
            continue
        for end in range(min(len(words), start + 12), start, -1):
            found = heading_of(" ".join(words[start:end]).rstrip(",;:"))
            if found.quantity == "density" and found.full_unit:
                return replace(found, subject="", strength=Strength.CLEAR)
    return None


def stated_uncertainty(lines: list[str]) -> tuple[str, Heading] | None:
    """The number and the heading of "u(ρ) = 0.1 kg/m3" or "Ur(ρ) = 0.001", if there is just one."""
    found = [(line, m) for line in map(plain_text, lines) for m in _STATED_UNCERTAINTY.finditer(line[:2000])]
    if len({match[0] for _, match in found}) != 1:
        return None
    line, match = found[0]
    heading = heading_of(f"{match[1]}(rho) ({match[3]})" if match[3] else f"{match[1]}(rho)")
    coverage = (coverage_in(line) or 0.0) if match[1].startswith("U") else 1.0
    return match[2].rstrip(".,"), replace(heading, text=match[0].rstrip(".,"), coverage=coverage)
