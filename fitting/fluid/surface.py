"""A pure fluid's `helmholtz`: fitted to its data in every phase, if some lie beyond the liquid."""

import math
from dataclasses import replace

import numpy as np

from ...answers.fit import Fit
from ...models.base import Array
from ...models.catalogue import HELMHOLTZ
from ...models.compound import Compound
from ...models.domain import Domain
from ...models.fluid import corresponding_states
from ...models.method import METHOD
from ...models.saturation import wagner
from ..data.association import vapour_associates
from ..data.fluid import Fluid, Points, pooled
from ..data.region import covered_region, liquid_points
from ..regression.weights import ErrorModel
from ..results import pooling
from ..results.outcome import CannotFitError, Outcome, Skip, Tier
from ..settings import Settings
from . import phases, uncertainty
from .regression import Data, solve


def _is_beyond_liquid(fluid: Fluid, points: Points) -> Array:
    is_hot = METHOD.liquid_hottest * fluid.components[0].critical_temperature + 0.01 < points.temperature
    is_liquid = liquid_points(fluid, replace(points, pressure=np.ones(len(points))))
    return is_hot | (~is_liquid & (points.phase != "liquid"))


def _prior(compound: Compound) -> tuple[Compound, dict[str, float], Array]:
    """The compound, with a usual acentric factor if it lacks one; its expected surface; and the spread."""
    if math.isnan(compound.critical_temperature + compound.critical_pressure + compound.molar_mass):
        raise CannotFitError(
            "the critical point or the molar mass is not known; a sidecar can declare constants"
        )
    if vapour_associates(compound):
        raise CannotFitError("its vapour associates, which this equation cannot follow")
    omega = compound.acentric_factor
    spread = abs(omega - np.clip(omega, *METHOD.helmholtz_acentric_range))
    if math.isnan(omega):
        omega, spread = METHOD.helmholtz_unknown_acentric_factor
        compound = replace(compound, acentric_factor=omega)
    by_omega = spread * np.array(METHOD.helmholtz_prior_mean)[:, 1]
    factor = np.column_stack([corresponding_states.expected_factor(), by_omega])
    return compound, corresponding_states.expected_surface(compound), factor


def _vapour_pressures(fluid: Fluid, references: Array, *origins: str) -> Points | None:
    """A handbook's count only where none of the sources that are `references` gives any."""
    by_origin = {key: each for key, each in fluid.origins("vapour_pressure").items() if key in origins}
    if (tables := by_origin.get("computed")) and (is_own := np.isin(tables.source_id, references)).any():
        by_origin["computed"] = tables[is_own]
    if not by_origin:
        return None
    points, rule = pooled(by_origin)[0], METHOD.helmholtz_vapour
    hottest = rule["hottest"] * fluid.components[0].critical_temperature
    return points[(points.temperature < hottest) & (points.value > rule["least_pa"])]


def _domain(fluid: Fluid, fit: Fit, points: Points) -> Domain:
    """Up to the pressures of the data, and down to the ideal gas."""
    covered = covered_region(fluid, points, boils=False)
    T, high, c = covered.temperature, covered.p_max, fit.coefficients
    # A question for a saturated state is first put a little above the line.
    on_line = points.temperature[points.saturated]
    if len(on_line):
        more = np.linspace(on_line.min(), on_line.max(), METHOD.helmholtz_line["domain_knots"]).round(2)
        T = np.union1d(T, more[(T[0] < more) & (more < T[-1])])
        line = METHOD.helmholtz_line["headroom"] * wagner.vapour_pressure(c, T)
        high = np.maximum(covered.edges(T)[1], line * ((on_line.min() - 1 <= T) & (on_line.max() + 1 >= T)))
        level = np.isin(T, covered.temperature) | (high > covered.edges(T)[1])
        T, high = T[level], high[level]
    least = METHOD.helmholtz_pressures_pa[0]
    return Domain(T, np.full(len(T), least), np.maximum(high, least))


def _check(fit: Fit) -> None:
    T = np.linspace(fit.domain.temperature[0], fit.domain.temperature[-1], METHOD.helmholtz_checked_isotherms)
    near = fit.coefficients["Tc"] * np.array(METHOD.helmholtz_check_near_critical)
    T = np.concatenate([T, near[(T[0] < near) & (near < T[-1])]])
    top = fit.domain.edges(T)[1]
    density = np.fmax(*(replace(fit, phase=phase).density(T, top) for phase in ("gas", "liquid")))
    if not phases.is_stable(fit.coefficients, T, density):
        raise CannotFitError("an isotherm would have a second loop within the range of the data")


def _fitted(
    fluid: Fluid, points: Points, measured: Array, settings: Settings, form_error: float
) -> list[Outcome]:
    compound, expected, prior_factor = _prior(fluid.components[0])
    unstated, T = np.isnan(points.pressure), points.temperature
    points = replace(points, pressure=np.where(unstated, compound.vapour_pressure(T), points.pressure))
    errors = ErrorModel(points, settings)
    is_reference = ~measured & (errors.source_stated <= METHOD.reference_grade)[errors.source]
    references = np.unique(points.source_id[is_reference])
    boiling = _vapour_pressures(fluid, references, "measured", "computed")
    data = Data(points, errors, unstated * METHOD.measured_line_doubt, is_reference, boiling)
    solution = solve(expected, prior_factor, data, form_error)
    outlier, trusted = pooling.outliers(errors, solution.misfit, measured)
    is_form_error = is_reference & (np.abs(solution.misfit) < METHOD.helmholtz_most_form_error)
    outlier, trusted = outlier & ~is_form_error, trusted | is_form_error
    c, factor = phases.with_phases(
        expected,
        solution.n,
        solution.factor,
        T[trusted].min(),
        solution.vapour_misfit,
        _vapour_pressures(fluid, references, "computed"),
    )
    fit = Fit(HELMHOLTZ, "fitted", None, c, pooling.unbounded(T), phase=None)
    points = replace(points, pressure=np.where(unstated, wagner.vapour_pressure(c, T), points.pressure))
    _check(fit := replace(fit, domain=_domain(fluid, fit, points[trusted])))

    observed_phase = np.where(points.value > c["M"] * c["rhoc"], "liquid", "gas")
    deviation = HELMHOLTZ.density(c, T, points.pressure, None, observed_phase) / points.value - 1
    beyond = _is_beyond_liquid(fluid, points)
    if not (trusted & beyond).any():
        raise CannotFitError("no surface follows its densities of the gas and the supercritical fluid")
    votes = uncertainty.votes_of(errors, solution.misfit, trusted)
    level = pooling.disagreement(
        ErrorModel(points[beyond], settings), solution.misfit[beyond], measured[beyond], False
    )
    profile = uncertainty.scatter_profile(fit, data, solution, votes, level)
    fit = replace(fit, scatter=float(profile[1][1:].min()), scatter_profile=profile)
    factor = np.column_stack([factor, uncertainty.critical_direction(fit, points, deviation, votes, level)])
    fit = replace(fit, covariance_factor=uncertainty.fewest_directions(fit, factor))

    def within(own: Array) -> Fit | None:
        """A handbook's liquid, say, earns no domain of its own."""
        return replace(fit, domain=_domain(fluid, fit, points[own])) if (own & beyond).any() else None

    found = pooling.by_origin(
        fit, points, measured, trusted, within, np.nan_to_num(deviation), outlier=outlier
    )
    by_origin = {"measured": measured, "computed": ~measured}
    return [
        replace(each, tier=Tier.WHOLE_FLUID, calculated=(points.value * (1 + deviation))[by_origin[origin]])
        for each in found
        if each.tier and (origin := each.fit.origin)
    ]


def fit_whole_fluid(fluid: Fluid, settings: Settings) -> list[Outcome]:
    """Nothing for a fluid that is known only as a liquid."""
    if not (fluid.is_pure and fluid.origins()):
        return []
    points, group = pooled(fluid.origins())
    measured = np.array(list(fluid.origins()))[group] == "measured"
    on_line = points.saturated & (fluid.components[0].critical_temperature > points.temperature)
    usable = (points.pressure > 0) & (points.pressure <= METHOD.helmholtz_pressures_pa[1])
    usable |= on_line & np.isnan(points.pressure)
    points, measured = points[usable], measured[usable]
    if not points or _is_beyond_liquid(fluid, points).sum() < METHOD.helmholtz_least_points:
        return []
    reason = ""
    # The less closely a surface is made to follow the data, the more it keeps the prior's sound shape.
    for form_error in METHOD.helmholtz_form_errors:
        try:
            return _fitted(fluid, points, measured, settings, form_error)
        except CannotFitError as error:
            reason = str(error)
    return [Skip(HELMHOLTZ.name, reason)]
