"""The constants of a compound, and what they tell of its phase."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .base import Array


@dataclass(frozen=True)
class Compound:
    """SI constants; NaN where one is not known."""

    molar_mass: float
    critical_temperature: float = np.nan
    critical_pressure: float = np.nan
    critical_volume: float = np.nan
    acentric_factor: float = np.nan
    molar_refraction: float = np.nan
    melting_temperature: float = np.nan
    formula: str | None = None
    inchi: str | None = None
    boiling_temperature: float = np.nan  # at 1 atm
    handbook_density: float = np.nan  # of the liquid
    handbook_temperature: float = np.nan  # of that density

    @property
    def is_salt(self) -> bool:
        """Whether its InChI has several parts: ions, or an acid and a base."""
        formula = (self.inchi or "/").split("/")[1]
        return "." in formula or formula[:1].isdigit()

    @property
    def is_hydrocarbon(self) -> bool:
        """A petroleum fraction, which has a molar refraction and no formula, counts as one."""
        if self.formula:
            return re.fullmatch(r"C[\d.]*H[\d.]*", self.formula) is not None
        return not np.isnan(self.molar_refraction)

    def vapour_pressure(self, T: Array) -> Array:
        """An estimate in Pa, good enough to tell a gas from a liquid; Pc above Tc, NaN without constants.

        Ambrose and Walton, Pure Appl. Chem. 61 (1989) 1395.
        """
        reduced = np.minimum(np.asarray(T, float) / self.critical_temperature, 1)
        tau = 1 - reduced
        terms = np.array([tau, tau**1.5, tau**2.5, tau**5])
        by_power_of_omega = np.array(
            [
                [-5.97616, 1.29874, -0.60394, -1.06841],
                [-5.03365, 1.11505, -5.41217, -7.46628],
                [-0.64771, 2.41539, -4.26979, 3.25259],
            ]
        )
        factors = self.acentric_factor ** np.arange(3) @ by_power_of_omega
        return self.critical_pressure * np.exp(np.minimum(factors @ terms / reduced, 0))


def dew_pressure(components: Sequence[Compound], T: Array, fractions: Array) -> Array:
    """An estimate of the pressure below which the fluid is all gas; NaN where constants are lacking."""
    pressures = np.column_stack([component.vapour_pressure(T) for component in components])
    with np.errstate(all="ignore"):
        return 1 / np.where(fractions > 0, fractions / pressures, 0).sum(axis=1)


def compounds(fluids: Iterable[dict[str, Any]], constants: Iterable[dict[str, Any]]) -> dict[str, Compound]:
    """By fluid id, from rows of the tables of those names."""
    known: dict[str, dict[str, Any]] = defaultdict(dict)
    for row in constants:
        known[row["fluid_id"]][row["constant"]] = row["value"]
    return {
        row["fluid_id"]: Compound(
            row["molar_mass_kg_mol"] or np.nan,
            formula=row["formula"],
            inchi=row["inchi"],
            **known[row["fluid_id"]],
        )
        for row in fluids
        if row["n_components"] == 1
    }
