"""A fit: one model with one set of coefficients, its domain and its uncertainty."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..models.base import Array, Model, internal_pressure
from ..models.catalogue import MODELS
from ..models.composition import within
from ..models.domain import Domain
from ..models.method import METHOD
from ..models.saturation import wagner

_STATES_AT_A_TIME = 2048


class Sides(NamedTuple):
    """What a fit that spans the liquid says of some states."""

    in_reach: Array  # it gives a density there
    in_doubt: Array  # too close to the vapour pressure to tell the phase
    supercooled: Array
    gas: Array
    too_hot: Array  # for this fit, though another may answer


def flat_profile(scatter: float) -> tuple[Array, Array]:
    """A `Fit.scatter_profile` that is the same at every density."""
    return np.array([0.0, 1.0]), np.full(2, scatter)


def variance_from(moved: Array, density: Array | float) -> Array:
    """That of a density which was `moved` by nudging the coefficients along a column of their factor."""
    return np.square((moved - density) / METHOD.sensitivity_nudge)


@dataclass(frozen=True)
class Fit:
    model: Model
    kind: str
    origin: str | None  # of the data that it was fitted to or scored on
    coefficients: dict[str, float]  # the fitted ones first, then the constants
    domain: Domain
    covariance_factor: Array | None = None  # L with L L' = covariance of the fitted coefficients
    scatter: float = np.nan  # relative standard uncertainty beyond that of the coefficients
    fractions: tuple[float, ...] | None = None  # of a mixture whose model has no mixing rule
    phase: str | None = "liquid"  # None where the stable root is meant
    reference: str | None = None
    note: str | None = None
    # Densities, and the scatter at each. Releases of format 1 have `scatter` alone.
    scatter_profile: tuple[Array, Array] | None = None

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Fit":
        """From a row of the `fits` table."""
        edges = (np.array(row[name], float) for name in ("domain_t_k", "domain_p_min_pa", "domain_p_max_pa"))
        factor, scatter, fractions = row["covariance_factor"], row["scatter_pct"], row["mole_fractions"]
        knots = row.get("scatter_densities_kg_m3")
        return cls(
            model=MODELS[row["model"]],
            kind=row["kind"],
            origin=row["origin"],
            coefficients=dict(zip(row["coefficient_names"], row["coefficient_values"], strict=True)),
            domain=Domain(*edges),
            covariance_factor=None if factor is None else np.array(factor, float),
            scatter=np.nan if scatter is None else scatter / 100,
            fractions=None if fractions is None else tuple(fractions),
            phase=row["phase"],
            reference=row["reference"],
            note=row["note"],
            scatter_profile=(np.array(knots), np.array(row["scatter_by_density_pct"]) / 100)
            if knots
            else None,
        )

    @property
    def is_estimate(self) -> bool:
        return self.kind == "predicted"

    @property
    def is_guess(self) -> bool:
        """Whether it may be far off even inside its domain."""
        return self.model.is_predictive | self.is_estimate

    @property
    def can_be_too_uncertain(self) -> bool:
        """Releases of format 1, whose fits have no profile, keep every answer that they gave."""
        return self.scatter_profile is not None

    @property
    def std_errors(self) -> list[float]:
        """Of the fitted coefficients, which come first."""
        factor = self.covariance_factor
        return [] if factor is None else np.sqrt((factor**2).sum(axis=1)).tolist()

    @property
    def composition_range(self) -> tuple[Array, Array]:
        return self.model.composition_range(self.coefficients, self.fractions or (1.0,))

    @property
    def middle_composition(self) -> Array:
        """Mole fractions amid those of its data."""
        middle = np.mean(self.composition_range, axis=0)
        return middle / middle.sum()

    def covers(self, x: Array) -> Array:
        """Which rows of mole fractions are compositions of its data."""
        return within(x, *self.composition_range)

    def holds(self, T: Array, P: Array, x: Array) -> Array:
        """Which states lie in its domain."""
        return self.domain.contains(T, P) & self.covers(x)

    def sides(self, T: Array, P: Array, x: Array) -> Sides:
        """Only for a model that spans the liquid."""
        c = self.coefficients
        line, doubt, below_critical = wagner.vapour_pressure(c, T), np.exp(wagner.doubt(c, T)), c["Tc"] > T
        too_hot, gas = c["T_high"] < T, below_critical & (line / doubt > P)
        in_reach = ~too_hot & (c["T_min"] <= T) & (np.maximum(line, c["P_min"]) <= P) & (c["P_max"] >= P)
        return Sides(in_reach, below_critical & ~gas & (line * doubt > P), c["T_melt"] > T, gas, too_hot)

    def scatter_at(self, density: Array) -> Array | float:
        return np.interp(density, *self.scatter_profile) if self.scatter_profile else self.scatter

    def response(self, T: Array, P: Array, x: Array | None = None) -> tuple[Array, Array]:
        return self.model.response(self.coefficients, T, P, x, self.phase)

    def density(self, T: Array, P: Array, x: Array | None = None) -> Array:
        """In kg/m³, whether or not the states lie in the domain."""
        return self.model.density(self.coefficients, T, P, x, self.phase)

    def uncertainty(self, T: Array, P: Array, x: Array | None = None) -> Array:
        """The standard uncertainty of `density`, in kg/m³."""
        if self.covariance_factor is None:
            density = self.density(T, P, x)
            return self.scatter_at(density) * density
        # One call of the model serves every direction, since for a few states the calls are all of the cost.
        directions = np.column_stack([np.zeros(len(self.covariance_factor)), self.covariance_factor])
        changes = METHOD.sensitivity_nudge * directions  # the first is no change
        uncertainty = np.empty(len(T))
        for start in range(0, len(T), _STATES_AT_A_TIME):
            part = np.arange(start, min(start + _STATES_AT_A_TIME, len(T)))
            nudged: dict[str, Any] = dict(self.coefficients)
            for name, change in zip(self.coefficients, changes.repeat(len(part), axis=1), strict=False):
                nudged[name] += change
            each = np.tile(part, changes.shape[1])
            found = self.model.density(nudged, T[each], P[each], None if x is None else x[each], self.phase)
            density, *moved = found.reshape(-1, len(part))
            variance = variance_from(np.array(moved), density).sum(axis=0)
            uncertainty[part] = self.with_scatter(variance, density)
        return uncertainty

    def with_scatter(self, variance: Any, density: Any) -> Array:
        """The standard uncertainty, from the variance that the coefficients bring."""
        return np.sqrt(variance + (self.scatter_at(density) * density) ** 2)

    def density_at(self, T: float, P: float, x: Sequence[float]) -> float:
        return float(self.density(np.array([T]), np.array([P]), np.array([x]))[0])

    def check_point(self, x: Sequence[float]) -> tuple[float, float, float] | None:
        """A temperature and a pressure in the domain, and the density there at mole fractions `x`."""
        T, P = self.domain.centre
        density = self.density_at(T, P, x)
        return (T, P, density) if 0 < density < np.inf else None


def derived_properties(fit: Fit, T: Array, P: Array, x: Array | None = None) -> dict[str, Array]:
    """In SI units; NaN where the fit cannot tell."""
    compressibility, expansivity = fit.response(T, P, x)
    compressibility = np.broadcast_to(compressibility, T.shape)
    if (
        fit.model.is_correlation
        and not fit.model.spans_liquid
        and np.ptp(fit.domain.temperature) < METHOD.least_span_for_expansivity_k
    ):
        expansivity = np.full(len(T), np.nan)
    return {
        "compressibility": compressibility,
        "expansivity": expansivity,
        "internal_pressure": internal_pressure(T, P, compressibility, expansivity),
    }
