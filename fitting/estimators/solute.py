"""A solute as the estimators of mixing see it: what the rules give for it, and what is left to learn."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...answers.fit import Fit
from ...answers.roles import Row, is_ordinary
from ...compounds.dissolved import Dissolved, dissolved
from ...models.base import ATMOSPHERE, Array
from ...models.compound import Compound
from ...models.method import METHOD
from ...models.mixture.excess_volume import SOLUTE_UNIT, T_REFERENCE
from ..mixture.expectations import (
    apparent_volumes,
    crowding,
    liquid_volumes,
)

VOLUME, CROWDING = "solute_volume", "solute_crowding"

Value = tuple[float, float]  # with its uncertainty


@dataclass(frozen=True)
class Solute:
    """Its volumes are in cm³/g."""

    compound: Compound
    parts: Dissolved
    row: Row | None  # its fit as a pure liquid

    @cached_property
    def liquid(self) -> Fit | None:
        return Fit.from_row(self.row) if self.row and is_ordinary(self.row) else None

    @property
    def is_gas(self) -> bool:
        return METHOD.liquid_hottest * self.compound.critical_temperature < METHOD.ordinary_to_k

    @property
    def ends_at_liquid(self) -> bool:
        """The estimate of a molten salt says less than its ions do."""
        return self.liquid is not None and not self.parts.is_tabulated

    @cached_property
    def as_liquid(self) -> Value:
        assert self.liquid is not None
        state = np.array([T_REFERENCE]), np.array([ATMOSPHERE])
        density = float(self.liquid.density(*state)[0])
        return 1 / density / SOLUTE_UNIT, float(self.liquid.uncertainty(*state)[0]) / density**2 / SOLUTE_UNIT

    def by_rule(self, w: Array, theta: Array) -> Array:
        return apparent_volumes(self.parts, self.compound.molar_mass, w, theta)

    def shapes(self, w: Array, theta: Array) -> tuple[Array, Array, Array]:
        """Its apparent volume in water is the first, plus the others times `VOLUME` and `CROWDING`."""
        dilute, mass = np.array([METHOD.dilute_mass_fraction]), self.compound.molar_mass
        crowded = (crowding(self.parts, mass, w) - crowding(self.parts, mass, dilute)) / (1000 * mass)
        if self.liquid and self.ends_at_liquid:
            rest = (1 - w) / (1 - dilute)
            return liquid_volumes(self.liquid, theta) - rest * self.as_liquid[0], rest, rest * crowded
        return self.by_rule(w, theta) - self.by_rule(dilute, 0 * dilute), 1 + 0 * w, crowded

    def expected(self, quantity: str, volume: float) -> tuple[float, float]:
        """What the rules give for a quantity, and the amount of it that is 1 to its estimator."""
        size = self.parts.structure.size / METHOD.typical_size_m3_mol
        if quantity == VOLUME:
            by_rule = self.by_rule(np.array([METHOD.dilute_mass_fraction]), np.zeros(1))
            unit = METHOD.solute_volume_m3_mol * size / self.compound.molar_mass / SOLUTE_UNIT
            return float(by_rule[0]), unit
        rest, of_volume, of_crowding = self.shapes(np.array([METHOD.crowded_mass_fraction]), np.zeros(1))
        return float(rest[0] + (of_volume[0] - 1) * volume), 100 * size * float(of_crowding[0])

    @property
    def covariates(self) -> list[float]:
        parts, size = self.parts, self.parts.structure.size / METHOD.typical_size_m3_mol
        charges = sum(
            ion.count * abs(ion.charge)
            for ion, v in zip(parts.ions, parts.ion_volumes, strict=True)
            if v is None
        )
        counts = [parts.other_size / METHOD.typical_size_m3_mol, parts.n_others, parts.n_zwitterions, charges]
        return [round(count / size, 4) for count in counts]


def solutes_of(compounds: Mapping[str, Compound], liquids: Mapping[str, Row]) -> dict[str, Solute]:
    found = {key: dissolved(c.inchi) for key, c in compounds.items() if c.molar_mass > 0 and c.inchi}
    return {key: Solute(compounds[key], parts, liquids.get(key)) for key, parts in found.items() if parts}
