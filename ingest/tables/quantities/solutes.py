"""Headings and remarks that show something dissolved in the sample, such as "NaCl (ppm)" or "S = 35 g/kg".

Most cannot be converted, since "ppm" does not say per what. They are found so that no brine passes for water.
"""

import re

import numpy as np

from ....schemas.units import Unit, plain_text
from ..layout.labels import split_label
from ..layout.statements import cell_condition, names_fluid
from . import vocabulary as known
from .headings import MEASURES, Heading, Strength, heading_of
from .measures import BY_UNIT
from .numbers import ANY_NUMBER, NUMBER, NUMBER_AND_TEXT, Cells

_CONCENTRATION_UNIT = re.compile(
    r"(?i)(?<![a-z])(?:pp[mbt][vw]?|psu|per ?mille?|abv|° ?b[xé]"
    r"|(?:vol|wt|mol)\.? ?-?%|% ?(?:by )?vol|[vw]/[vw]"
    r"|[mμun]?(?:g|mol|eq)(?:(?: \w+)?(?: ?/ ?| per )|[ ·.]+)(?:100 ?)?(?:k?g|d?l|dm|lit(?:er|re))"
    r"|(?:[mμu]g|g ?/ ?100)[ ·/]*ml|mol(?: \w+)? ?/ ?mol|m?mol[ ·./]+m\^?-?3|kg ?/ ?kg)"
    r"(?![a-z]| ?/|[ ·]+[°\w]+\^?-1)|‰|(?-i:[(\[/] ?[mμ]?M[)\]]?$)"
)
_SHARE_OF_ANY_KIND = re.compile(r" \(.*%.*\)$|(?i: ?(vol\.? ?%|% ?(vol|v/v))( of)? ?)")
_REMARK = re.compile(rf"([^=:,;]{{1,40}}?) ?[=:][ ,;]*({ANY_NUMBER}) ?([^=:,;]{{0,15}}?)\.?")
_SALINITY = re.compile(r"(?i:\bsalinit(?:y|ät|é))|^S_?[APR]?\b")
_LEAST_DENSITY = 500  # kg/m3; larger values are those of a density
_TRACE = 1e-3  # a smaller share of an impurity only describes a pure sample


def _name(heading: Heading) -> str:
    return _SHARE_OF_ANY_KIND.sub("", split_label(heading.text).name)


def _is_trace(cells: Cells, unit: Unit | None) -> bool:
    return bool(unit and unit.kind == "ratio" and not np.any(unit.to_si(cells.largest_values) >= _TRACE))


def _is_no_solute(words: set[str], cells: Cells, unit: Unit | None) -> bool:
    """Deviations, other densities and the sample's purity have the units of a concentration too."""
    if words & known.NO_SOLUTE or (words and words <= {*known.PHASES, *known.SATURATED, *known.SECONDARY}):
        return True
    if unit and unit.kind == "mass density":
        return not np.any(((values := unit.to_si(cells.largest_values)) > 0) & (values <= _LEAST_DENSITY))
    return bool(words & known.IMPURITIES) and _is_trace(cells, unit)


def is_salinity(heading: Heading) -> bool:
    return heading.quantity == "concentration" and bool(_SALINITY.search(heading.text))


def named_solute(heading: Heading, declared: set[str]) -> Heading | None:
    """For a column beside a density that a compound heads: "NaCl (g/L)", or "NaCl" in an unknown measure."""
    name, unit = _name(heading), heading.unit
    is_listed = names_fluid(name, declared)
    per_litre = unit and unit.kind in BY_UNIT and re.search(r"(?i)[/ ·](l\b|dm)", unit.text)
    if heading.quantity == "density" and heading.strength == Strength.VAGUE and unit and per_litre:
        if is_listed or heading.subject == name:
            return Heading(heading.text, BY_UNIT[unit.kind], unit=unit, subject=name)
    elif heading.quantity in (None, "density") and is_listed and (not unit or re.search("%|M$", unit.text)):
        return Heading(heading.text, "concentration", subject=name)
    return None


def other_solute(heading: Heading, cells: Cells, declared: set[str]) -> Heading | None:
    """For a column that would go unused: it holds a concentration if its unit or its name is that of one."""
    if not (cells.kinds >= NUMBER).any():
        return None
    unit, with_text = heading.unit or split_label(heading.text).unit, cells.kinds == NUMBER_AND_TEXT
    in_cells = cells.suffixes[int(with_text.argmax())].as_py() if with_text.any() else ""
    written = [heading.text, *(f"({text})" for text in (unit.text if unit else "", in_cells) if text)]
    name = _CONCENTRATION_UNIT.sub("", _name(heading).replace("_", " ")).strip("()[]/, ") or heading.text
    words = set(known.words_of(name))
    if any(_CONCENTRATION_UNIT.search(plain_text(text).replace("_", " ")) for text in written):
        is_solute = True
    elif unit is None:
        is_solute = bool(words) and words <= known.SOLUTES
    else:  # per cent and kg/m3 are the units of much else
        is_named = words & known.SOLUTES or names_fluid(name, declared)
        is_solute = is_named and unit.kind in ("ratio", *BY_UNIT)
    if not is_solute or _is_no_solute(words, cells, unit):
        return None
    return Heading(heading.text, "concentration", subject=name)


def solute_in_remark(line: str, declared: set[str]) -> str | None:
    """The name in a line such as "Salinity: 35 g/kg", unless the line is read as a condition."""
    text = plain_text(line[:100]).lstrip("# ")
    if not (match := _REMARK.fullmatch(text)) or cell_condition(text):
        return None
    name, number, unit = match.groups()
    heading, cells = heading_of(f"{name} ({unit})" if unit else name), Cells.of([number])
    if not cells.largest_values[0] > 0 or _is_trace(cells, heading.unit):
        return None
    is_vague = heading.quantity == "density" and heading.strength < Strength.CLEAR
    is_unknown, is_measure = is_vague or heading.quantity is None, heading.quantity in MEASURES
    return name if is_measure or (is_unknown and other_solute(heading, cells, declared)) else None
