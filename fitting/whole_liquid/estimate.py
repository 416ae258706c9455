"""The `rackett_tait` of a compound that has no liquid densities."""

import math
from dataclasses import replace

import numpy as np

from ...answers.fit import Fit, flat_profile
from ...models.catalogue import RACKETT_TAIT
from ...models.compound import Compound
from ...models.method import METHOD
from ..data.fluid import Estimates, Fluid
from ..regression.posterior import Posterior
from ..results.outcome import Candidate, Outcome, Skip, Tier
from .limits import liquid_limits, nominal_domain, vapour_pressures_of
from .regression import Series, from_expectation

_ESTIMATED = (
    "Estimated from the structure, with no density of this compound to check it. The domain is nominal."
)
_FROM_HANDBOOK = "Estimated from the structure and the handbook_density in constants. The domain is nominal."


def _with_handbook(series: Series, compound: Compound, estimates: Estimates) -> Posterior:
    """The handbook's density sets the level. If the structure speaks against it, the band covers both."""
    T, density = np.array([compound.handbook_temperature]), compound.handbook_density
    volume, u = estimates.get("molar_volume", (compound.molar_mass / density, METHOD.most_uncertainty))
    alone = from_expectation(series, estimates | {"molar_volume": (volume, u)}, compound.molar_mass)
    _, (row,) = series.evaluate(alone.mean, series.basis(T), np.zeros(1))
    gap, rule = math.log(density) - row @ alone.mean, METHOD.handbook_density_u
    own_u = rule["usual" if "molar_volume" in estimates else "unchecked"]
    if abs(gap) > rule["sigmas"] * math.hypot(u, own_u):
        covering = volume * math.exp(-gap / 2), float(f"{abs(gap) / 2:.2g}")
        return from_expectation(series, estimates | {"molar_volume": covering}, compound.molar_mass)
    precision = alone.precision + np.outer(row, row) / own_u**2
    return replace(
        alone, mean=alone.mean + np.linalg.solve(precision, row * gap / own_u**2), precision=precision
    )


def _from_structure(series: Series, compound: Compound, estimates: Estimates) -> Posterior:
    volume, u = estimates["molar_volume"]
    if compound.critical_temperature > 0 and math.isnan(compound.acentric_factor):
        u = max(u, METHOD.unchecked_constants_volume_u)
    return from_expectation(series, estimates | {"molar_volume": (volume, u)}, compound.molar_mass)


def estimated_liquid(fluid: Fluid) -> Outcome:
    compound = fluid.components[0]
    is_in_handbook = fluid.has_estimators and compound.handbook_density > 0
    if "molar_volume" not in fluid.estimates and not is_in_handbook:
        return Skip(
            RACKETT_TAIT.name, "no liquid densities, and no estimate from the structure", kind="predicted"
        )
    limits = liquid_limits(compound, fluid.estimates, None, vapour_pressures_of(fluid))
    if not (domain := nominal_domain(limits)):
        return Skip(RACKETT_TAIT.name, "the compound melts too close to its critical point", kind="predicted")
    series = Series(limits, None)
    posterior = (_with_handbook if is_in_handbook else _from_structure)(series, compound, fluid.estimates)
    coefficients, factor = series.published(posterior)
    fit = Fit(
        RACKETT_TAIT,
        "predicted",
        None,
        coefficients,
        domain,
        factor,
        METHOD.least_surface_scatter,
        note=_FROM_HANDBOOK if is_in_handbook else _ESTIMATED,
    )
    return Candidate(replace(fit, scatter_profile=flat_profile(fit.scatter)), Tier.ESTIMATED)
