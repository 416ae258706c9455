"""Named blends in a table. Each is read as one compound, and taken apart once its amount is known."""

import re
from dataclasses import replace

import numpy as np

from ....compounds.recipes import shares_of
from ...sources.blends import in_words
from .block_reader import BlockReader
from .given import Given
from .naming import Components, Named
from .numbers import Floats
from .solutes import is_salinity

SEA_SALT = "sea salt"
# To a mass fraction. A practical salinity of 35 is 35.16504 g/kg (IAPWS R13-08).
_SALINITY_UNITS = {
    r"\bpsu\b|\bpss\b|\bpractical\b": 0.03516504 / 35,
    r"\bmg ?/ ?kg|\bppm\b": 1e-6,
    r"\bg ?/ ?kg|\bg[ ·]kg|‰|\bppt\b": 1e-3,
    r"\bkg ?/ ?kg": 1.0,
    r"%": 1e-2,
}


def is_adjustable(fluid: Named) -> bool:
    """Whether it is seawater alone, whose table may give another salinity."""
    return len(fluid.components) == 1 and getattr(fluid.components[0].get("recipe"), "is_adjustable", False)


def as_components(fluid: Named) -> Named:
    components = fluid.components[0]["recipe"].components
    return replace(fluid, components=components, solvent=frozenset([len(components) - 1]))


def made_of(parts: Components) -> str:
    """For the note on how a table was understood."""
    recipes = (part["recipe"] for part in parts if "recipe" in part)
    return "".join(f"; {each.name} is {in_words(each)}" for each in recipes if len(each.components) > 1)


def salinity_in(given: Given, reader: BlockReader) -> Floats | None:
    """The mass fractions, if it is a column of salinities."""
    if not (given.column and is_salinity(given.column.heading)):
        return None
    heading = given.column.heading
    unit = f"{heading.unit.text if heading.unit else ''} {heading.text}"
    for pattern, factor in _SALINITY_UNITS.items():
        if re.search(pattern, unit, re.IGNORECASE) and not re.search(r"(?i)vol|/ ?l\b|w/v", unit):
            cells, place = given.column.cells, f"column {given.column.label}"
            reader.options.note(f"{place}: salinity, in units of {1000 * factor:.7g} g/kg")
            return factor * cells.values(reader.mark(cells, "mass_fraction", place))
    problem = 'the salinity needs its unit in the heading, as in "salinity (g/kg)" or "salinity (psu)".'
    raise given.column.refusal(problem, ask="")


def taken_apart(parts: Components, fractions: Floats) -> tuple[Components, Floats]:
    """The compounds, in the order in which they come up, and their mole fractions."""
    if not any("recipe" in part for part in parts):
        return parts, fractions
    compounds = {compound["fluid_id"]: compound for part in parts for compound, _ in shares_of(part)}
    shares = np.zeros((len(parts), len(compounds)))
    for row, part in zip(shares, parts, strict=True):
        for compound, share in shares_of(part):
            row[list(compounds).index(compound["fluid_id"])] = share
    return list(compounds.values()), fractions @ shares
