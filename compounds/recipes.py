"""A blend's name and what it is made of, and the rows in which a release stores that."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

Row = dict[str, Any]

_MOST_JOINTS = 3
_DIGITS = 12  # of a stored fraction, so that 50 % by mass reads as 0.5


def spellings_of(*names: str) -> list[str]:
    """In lower case, with a space, a hyphen or nothing between words, and before a number: R410A, R-410A.

    Two numbers stay apart, since "oil 1-2" is not "oil 12".
    """
    found = []
    for name in (" ".join(name.lower().split()) for name in names):
        words = re.split(r"(?<=[^\W\d])[ _-]*(?=\d)|(?<=\w)[ _-]+(?=[^\W\d])", name)
        found.append(name)
        if len(words) > _MOST_JOINTS + 1:
            continue
        for joints in product(("", " ", "-"), repeat=len(words) - 1):
            found.append("".join(word + joint for word, joint in zip(words, (*joints, ""), strict=True)))
    return list(dict.fromkeys(found))


@dataclass(frozen=True)
class Recipe:
    name: str
    spellings: list[str]
    components: list[Row]  # rows of source_compounds, in the order of their keys
    mole_fractions: list[float]
    reference: str
    is_adjustable: bool = False  # whether a question or a table may give another composition
    critical_point: tuple[float, float] | None = None  # K and kg/m³, if the name means only the vapour

    @property
    def molar_mass(self) -> float:
        return sum(x * c["molar_mass_kg_mol"] for c, x in self.shares)

    @property
    def shares(self) -> list[tuple[Row, float]]:
        return list(zip(self.components, self.mole_fractions, strict=True))

    def as_compound(self) -> Row:
        """It stands for one compound until its amount is known. `shares_of` then takes it apart."""
        row = dict.fromkeys(("synonyms", "cas", "inchi", "formula")) | {"molar_mass_kg_mol": self.molar_mass}
        return row | {"fluid_id": self.name, "name": self.name, "recipe": self}

    def as_row(self) -> Row:
        """Of `named_fluids`."""
        is_mixture, (T, density) = len(self.components) > 1, self.critical_point or (None, None)
        masses = [round(x * c["molar_mass_kg_mol"] / self.molar_mass, _DIGITS) for c, x in self.shares]
        return {
            "name": self.name,
            "spellings": self.spellings,
            "fluid_id": "+".join(component["fluid_id"] for component in self.components),
            "components": [component["name"] for component in self.components],
            "inchis": [component["inchi"] or "" for component in self.components],
            "mole_fractions": self.mole_fractions if is_mixture else None,
            "mass_fractions": masses if is_mixture else None,
            "is_adjustable": self.is_adjustable,
            "critical_temperature_k": T,
            "critical_density_kg_m3": density,
            "reference": self.reference,
        }


def shares_of(compound: Row) -> list[tuple[Row, float]]:
    """The compounds behind one that may be a blend, with their mole fractions."""
    return compound["recipe"].shares if "recipe" in compound else [(compound, 1.0)]


def mixed(parts: Sequence[Row], amounts: Iterable[float], by_mass: bool) -> tuple[list[Row], list[float]]:
    """The components and mole fractions of a mixture of compounds and blends."""
    compounds, moles = {}, defaultdict(float)
    for part, amount in zip(parts, amounts, strict=True):
        for compound, share in shares_of(part):
            compounds.setdefault(compound["fluid_id"], compound)
            moles[compound["fluid_id"]] += share * amount / (part["molar_mass_kg_mol"] if by_mass else 1)
    keys = sorted(moles)
    total = sum(moles[key] for key in keys)
    return [compounds[key] for key in keys], [round(moles[key] / total, _DIGITS + 3) for key in keys]


def _meaning(row: Row) -> tuple[str, list[float]]:
    return row["fluid_id"], [round(x, 9) for x in row["mole_fractions"] or ()]


def names_in_force(declared: list[Row], built_in: list[Row], aliases: list[Row]) -> list[Row]:
    """The rows of `named_fluids`. A spelling that two of them have is ambiguous.

    A fluid that a user has declared keeps its name against a built-in blend. Against a user's blend neither
    wins, so the fluid gets a row too. Blends that agree share no spelling.
    """
    owners = defaultdict(list)
    for row in aliases:
        owners[row["alias"]].append(row["fluid_id"])
    rows, meanings = [], defaultdict(list)
    for row in (*sorted(declared, key=lambda row: (row["name"], row["source_id"])), *built_in):
        fresh = [text for text in row["spellings"] if _meaning(row) not in meanings[text]]
        if "source_id" not in row:
            fresh = [text for text in fresh if not meanings[text] and text not in owners]
        for text in fresh:
            meanings[text].append(_meaning(row))
        rows += [row | {"spellings": fresh}] if fresh else []
    for text in sorted({text for row in declared for text in row["spellings"]} & owners.keys()):
        rival = {"name": text, "spellings": [text], "components": [text], "inchis": [""]}
        rival |= {"is_adjustable": False, "reference": "A compound or a declared fluid of this name"}
        rows += [rival | {"fluid_id": key} for key in sorted(owners[text])]
    return rows
