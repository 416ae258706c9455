"""Vapours whose molecules cling together, and so follow no corresponding states."""

import re

from ...models.compound import Compound
from ...models.method import METHOD


def vapour_associates(compound: Compound) -> bool:
    """Hydrogen fluoride, and the lighter carboxylic acids: a mobile hydrogen that only oxygen can hold."""
    if not compound.molar_mass < METHOD.associating_vapour["heaviest_kg_mol"] or not compound.inchi:
        return False
    formula = compound.inchi.split("/")[1]
    is_acid = "(H," in compound.inchi and re.fullmatch(r"C\d*H\d*((Br|Cl|F)\d*)*O\d+", formula)
    return formula == "FH" or bool(is_acid)
