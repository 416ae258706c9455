"""A mixture's fit together with the fits that it builds on: of its pure liquids, and of its pairs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..models.base import Array
from ..models.catalogue import RACKETT_TAIT
from ..models.liquid.rackett_tait import response_by_differences
from ..models.method import METHOD
from ..models.mixture.excess_volume import Blend, Polynomials, Term, as_polynomials, terms_of
from ..models.saturation import wagner
from ..models.tracing import either, every, greatest, pick, some, total
from .dense_mixture import DenseFit
from .fit import Fit, Sides

Row = Mapping[str, Any]

_NO_LIQUID = dict.fromkeys(RACKETT_TAIT.coefficient_names, np.nan)


class Component(NamedTuple):
    """What tells where a mixture that holds it is liquid."""

    is_solute: bool
    henry: float  # a dissolved gas's pressure per mole fraction, else 0
    has_liquid: bool
    c: Mapping[str, float]  # of that liquid's fit
    margules: float  # ln of its activity coefficient when it is dilute; 0 is Raoult's law

    def volatility(self, T: Array, share: Array | float) -> Array | float:
        """Its part in the bubble pressure per mole fraction, by Margules' rule or by Henry's law."""
        activity = np.exp(self.margules * (1 - share) ** 2)
        boiling = pick(self.has_liquid, activity * wagner.vapour_pressure(self.c, T), 0.0)
        return pick(self.henry != 0, self.henry, boiling)


def load_fit(row: Row) -> Fit:
    """From a row of `fits`. One that builds on others has their rows under "parts"."""
    fit = Fit.from_row(row)
    if not fit.model.builds_on_components:
        return fit
    return (DenseFit if fit.model.mixes_surfaces else MixtureFit).of(
        fit, row["fluid_id"], {part["fluid_id"]: Fit.from_row(part) for part in row["parts"]}
    )


@dataclass(frozen=True)
class MixtureFit(Fit):
    """Its constants: M1, M2, …; solute1 = 1 for a solute; H1, a gas's pressure per mole fraction; G1,
    Margules' constant."""

    liquids: tuple[Fit | None, ...] = ()  # None for a solute that has no liquid
    pairs: tuple[tuple[Fit, tuple[int, ...]], ...] = ()  # with the places of their components

    @classmethod
    def of(cls, fit: Fit, fluid_id: str, parts: Mapping[str, Fit]) -> "MixtureFit":
        keys = fluid_id.split("+")
        pairs = tuple(
            (part, tuple(map(keys.index, key.split("+")))) for key, part in parts.items() if "+" in key
        )
        own = {field.name: getattr(fit, field.name) for field in fields(Fit)}
        return cls(**own, liquids=tuple(map(parts.get, keys)), pairs=pairs)

    def _each(self, stem: str) -> list[float]:
        return [self.coefficients.get(f"{stem}{i}", 0.0) for i in range(1, len(self.liquids) + 1)]

    @cached_property
    def molar_masses(self) -> Array:
        return np.array(self._each("M"))

    @cached_property
    def solutes(self) -> list[bool]:
        return [bool(flag) for flag in self._each("solute")]

    @cached_property
    def components(self) -> list[Component]:
        return [
            Component(is_solute, H, liquid is not None, liquid.coefficients if liquid else _NO_LIQUID, G)
            for is_solute, H, liquid, G in zip(
                self.solutes, self._each("H"), self.liquids, self._each("G"), strict=True
            )
        ]

    @property
    def can_be_too_uncertain(self) -> bool:
        """An estimate for ordinary liquids is not checked: they mix so nearly ideally that it is not worth
        the time."""
        return np.logical_not(self.is_estimate) | some(each.is_solute for each in self.components)

    @cached_property
    def _sets(self) -> list[tuple[Fit, tuple[int, ...], list[tuple[Term, float]]]]:
        """Its own terms and those of each pair, with the fit and the components that they belong to."""
        sets = [(self, tuple(range(len(self.liquids)))), *self.pairs]
        return [
            (fit, places, [(t.among(places), v) for t, v in terms_of(fit.coefficients)])
            for fit, places in sets
        ]

    @property
    def terms(self) -> list[tuple[Term, float]]:
        """Its own and those of its pairs, with their coefficients."""
        return [term for _, _, terms in self._sets for term in terms]

    @cached_property
    def polynomials(self) -> Polynomials:
        return as_polynomials(self.terms)

    def blend(self, T: Array, P: Array, x: Array | None) -> Blend:
        if x is None or np.shape(x)[-1] != len(self.liquids):
            raise ValueError(f"this fit needs a mole fraction for each of its {len(self.liquids)} components")
        w = mass_fractions(np.asarray(x).T, self.molar_masses)
        volumes = [1 / liquid.density(T, P) if liquid else np.zeros_like(T) for liquid in self.liquids]
        return Blend(w, volumes, self.solutes, T, P)

    def density(self, T: Array, P: Array, x: Array | None = None) -> Array:
        with np.errstate(all="ignore"):
            return 1 / self.blend(T, P, x).volume(self.polynomials)

    def uncertainty(self, T: Array, P: Array, x: Array | None = None) -> Array:
        """The pure liquids, the pairs and its own terms count as independent. A solute's terms take up the
        error of its estimated liquid."""
        blend = self.blend(T, P, x)
        volume = blend.volume(self.polynomials)
        variance = np.zeros(len(T))
        for liquid, own_volume, is_solute in zip(self.liquids, blend.volumes, self.solutes, strict=True):
            if liquid and not (is_solute and METHOD.solutes_by_ions):
                variance += variance_of_liquid(own_volume, liquid.uncertainty(T, P), liquid.density(T, P))
        for fit, places, terms in self._sets:
            if fit.covariance_factor is not None:
                variance += np.square(blend.columns([term for term, _ in terms]) @ fit.covariance_factor).sum(
                    axis=1
                )
            variance += variance_of_scatter(fit.scatter, volume, [blend.w[place] for place in places])
        return np.sqrt(variance) / volume**2

    def response(self, T: Array, P: Array, x: Array | None = None) -> tuple[Array, Array]:
        return response_by_differences(lambda t, p: self.density(t, p, x), T, P)

    def _shares(self, x: Array) -> list[tuple[Array, Component]]:
        return list(zip(np.asarray(x).T, self.components, strict=True))

    def first_share(self, x: Array) -> Array:
        return np.asarray(x).T[0]

    def bubble_pressure(self, T: Array, x: Array) -> Array:
        return total(share * each.volatility(T, share) for share, each in self._shares(x))

    def covers(self, x: Array) -> Array:
        """Data at both ends, with none between, are those of liquids that do not mix."""
        c, first = self.coefficients, self.first_share(x)
        return super().covers(x) & ~((c.get("gap_min", 1.0) < first) & (first < c.get("gap_max", 0.0)))

    def holds(self, T: Array, P: Array, x: Array) -> Array:
        return super().holds(T, P, x) & self.is_liquid(T, P, x)

    def is_liquid(self, T: Array, P: Array, x: Array) -> Array:
        """Where the fits of its components hold, and it does not boil."""

        def by_raoult() -> Array:
            sides = self.sides(T, P, x)
            return sides.in_reach & ~sides.in_doubt

        def by_data() -> Array:
            return self.within_parts(T, x) & (METHOD.bubble_margin_of_data * self.bubble_pressure(T, x) <= P)

        return either(self.is_estimate, by_raoult, by_data)

    def within_parts(self, T: Array, x: Array) -> Array:
        """The states at whose temperature the fits of the components hold."""
        return every(
            np.logical_not((share > 0) & each.has_liquid) | ((each.c["T_low"] <= T) & (each.c["T_high"] >= T))
            for share, each in self._shares(x)
        )

    def sides(self, T: Array, P: Array, x: Array) -> Sides:
        shares = self._shares(x)
        hot = some((share > 0) & (each.c["T_high"] < T) for share, each in shares)
        warm = (self.domain.temperature[0] <= T) | some(
            np.logical_not(each.is_solute) & (each.c["T_min"] <= T) for each in self.components
        )
        pressed = every(
            ~(share > 0) | each.is_solute | ((each.c["P_min"] <= P) & (each.c["P_max"] >= P))
            for share, each in shares
        )
        pressures = [(share, each.volatility(T, share)) for share, each in shares]
        bubble = total(share * pressure for share, pressure in pressures)
        most_volatile = greatest(np.where(share > 0, pressure, 0.0) for share, pressure in pressures)
        sure = np.minimum(METHOD.bubble_margin_beyond_data * bubble, METHOD.volatile_margin * most_volatile)
        in_reach, never = self.within_parts(T, x) & warm & pressed & (bubble <= P), hot & False
        return Sides(in_reach, (sure > P) & ~hot, never, never, hot)

    def volumes(self, T: Array, P: Array, x: Array) -> tuple[Array, Array]:
        """The excess molar volume (NaN with a solute), and a row of partial molar volumes for each state."""

        def of(moles: Array) -> Array:
            return moles @ self.molar_masses / self.density(T, P, moles)

        nudge = METHOD.partial_volume_step_mol
        steps = nudge * np.eye(x.shape[1])
        partial = np.column_stack([(of(x + step) - of(x)) / nudge for step in steps])
        excess = self.blend(T, P, x).excess(self.polynomials) * (x @ self.molar_masses)
        return excess * (np.nan if any(self.solutes) else 1), partial


def mass_fractions(x: Iterable[Array], molar_masses: Iterable[float]) -> list[Array]:
    masses = [share * mass for share, mass in zip(x, molar_masses, strict=True)]
    whole = total(masses)
    return [mass / whole for mass in masses]


def mixedness(w: Sequence[Array]) -> Array:
    """0 for one component alone, and 1 for equal masses of two."""
    return np.maximum(2 * (total(w) ** 2 - total(share**2 for share in w)), 0)


def variance_of_liquid(own_volume: Array, uncertainty: Array, density: Array) -> Array:
    """What a component's uncertain density brings to the mixture's specific volume."""
    return (own_volume * uncertainty / density) ** 2


def variance_of_scatter(scatter: float, volume: Array, w: Sequence[Array]) -> Array:
    """What the scatter about a set of terms brings, whose components have these mass fractions."""
    return (scatter * volume) ** 2 * mixedness(w)
