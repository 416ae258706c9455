"""The cubic equations for one fluid: predicted from its constants, then with a few of them fitted."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...answers.fit import Fit
from ...models.base import GAS_CONSTANT, Array
from ...models.catalogue import CUBICS
from ...models.compound import Compound
from ...models.cubic.base import Cubic, suffixes
from ...models.method import METHOD
from ..data.association import vapour_associates
from ..data.fluid import Fluid, Points
from ..regression.nonlinear import Bounds, fit_nonlinear, mean_deviation, scatter
from ..regression.scatter import scatter_by_regime
from ..results.outcome import Candidate, CannotFitError, Outcome, Skip, Tier
from .region import Region, nominal_region, region_of_data, shared_liquid_region

_CONSTANT_NAMES = {
    "Tc": "critical temperature",
    "Pc": "critical pressure",
    "omega": "acentric factor",
    "Rstar": "molar refraction",
    "M": "molar mass",
}

_UNSAFE = "Never chosen: at some of its compositions its states may lie in the two-phase region."
_USELESS = "Never chosen: it misses the data by half their value or more."
_NOMINAL = (
    "Predicted from constants alone, with no density of this fluid to check it. The domain is nominal, "
    "and the scatter is an estimate."
)


def _constants(model: Cubic, fluid: Fluid) -> dict[str, float]:
    constants = {}
    for number, compound in enumerate(fluid.components, 1):
        suffix, whose = ("", "the compound") if fluid.is_pure else (number, f"component {number}")
        if model.hydrocarbons_only and compound.formula and not compound.is_hydrocarbon:
            raise CannotFitError(f"the equation is for hydrocarbons, and {whose} is {compound.formula}")
        own = model.constants(compound)
        if unknown := [_CONSTANT_NAMES.get(name, name) for name, value in own.items() if math.isnan(value)]:
            raise CannotFitError(
                f"not known for {whose}: {', '.join(unknown)}; a sidecar can declare constants"
            )
        constants |= {f"{name}{suffix}": value for name, value in own.items()}
    return constants


def fit_cubics(fluid: Fluid) -> Iterator[Outcome]:
    usable: dict[Cubic, dict[str, float]] = {}
    for model in CUBICS:
        try:
            usable[model] = _constants(model, fluid)
        except CannotFitError as error:
            yield Skip(model.name, str(error), kind="predicted")
    if not usable:
        return

    has_data = False
    for origin, observed in fluid.origins().items():
        has_pressure = np.isfinite(observed.pressure)
        # A handbook's one value would confine the equations to that state, and take the gas from them.
        if origin == "computed" and fluid.is_pure and has_pressure.sum() == 1:
            continue
        if points := observed if has_pressure.all() else observed[has_pressure]:
            has_data = True
            region = region_of_data(fluid, points)
            for model, constants in usable.items():
                yield from _against_data(model, constants, fluid, origin, points, region)
    if not has_data:
        yield from (_without_data(model, constants, fluid) for model, constants in usable.items())


def _typical_scatter(model: Cubic, fluid: Fluid) -> float:
    compounds = "hydrocarbons" if all(each.is_hydrocarbon for each in fluid.components) else "others"
    return METHOD.cubic_prediction_errors[compounds].get(model.name, METHOD.untested_cubic_scatter)


def _distance_from_rackett(model: Cubic, compound: Compound) -> float:
    """How far the liquid is from Rackett's, which draws on the critical volume; 0 where that is not known.

    It shows up the compounds on which a cubic fails, such as the strongly polar ones.
    """
    Tc, Pc, vc = compound.critical_temperature, compound.critical_pressure, compound.critical_volume
    volume = vc * (Pc * vc / (GAS_CONSTANT * Tc)) ** (METHOD.rackett_check["distance"] ** (2 / 7))
    constants = model.constants(compound)
    density = model.density(
        constants,
        np.array([METHOD.rackett_check["temperature"] * Tc]),
        np.array([METHOD.rackett_check["pressure"] * Pc]),
        None,
        "liquid",
    )[0]
    return float(np.nan_to_num(abs(density * volume / compound.molar_mass - 1)))


def _without_data(model: Cubic, constants: dict[str, float], fluid: Fluid) -> Outcome:
    if not fluid.is_pure:
        return Skip(
            model.name, "no density with a pressure shows where the mixture is one phase", kind="predicted"
        )
    region = nominal_region(fluid, liquid_only=not model.predicts_boiling)
    if region is None:
        return Skip(model.name, "the compound melts too close to its critical point", kind="predicted")
    return _nominal(model, constants, fluid, region)


def predict_mixture(fluid: Fluid) -> Iterator[Candidate]:
    """The liquid of a mixture without data. Only hydrocarbons can be trusted to mix in all proportions."""
    if all(each.is_hydrocarbon for each in fluid.components) and (region := shared_liquid_region(fluid)):
        for model in CUBICS:
            with suppress(CannotFitError):
                yield _nominal(model, _constants(model, fluid), fluid, region)


def _profile(
    fluid: Fluid,
    of_liquid: float,
    points: Points | None = None,
    calculated: Array | None = None,
    floor: float = 0,
) -> tuple[Array, Array]:
    """What an equation misses in the gas says nothing of the liquid, nor the reverse."""
    x = points.fractions.mean(axis=0) if points else np.full(len(fluid.components), 1 / len(fluid.components))
    M, Tc, Pc = (
        fluid.average(name, x) for name in ("molar_mass", "critical_temperature", "critical_pressure")
    )
    seen = (
        (calculated, calculated / points.value - 1) if points and calculated is not None else np.empty((2, 0))
    )
    critical = float(M * Pc / (METHOD.cubic_zc * GAS_CONSTANT * Tc))
    knots, found = scatter_by_regime(critical, of_liquid, *seen, floor=floor)
    if fluid.is_pure and vapour_associates(fluid.components[0]):
        is_vapour = np.array(METHOD.regime_reduced_densities) <= 1
        found = np.maximum(found, METHOD.associating_vapour["scatter"] * is_vapour)
    return knots, found


def _nominal(model: Cubic, constants: dict[str, float], fluid: Fluid, region: Region) -> Candidate:
    distances = (_distance_from_rackett(model, compound) for compound in fluid.components)
    expected = max(_typical_scatter(model, fluid), *distances)
    coefficients = constants | region.constants
    fit = Fit(
        model,
        "predicted",
        None,
        coefficients,
        region.domain,
        scatter=expected,
        phase=region.phase,
        note=_NOMINAL,
        scatter_profile=_profile(fluid, expected),
    )
    return Candidate(fit, Tier.PREDICTED, score=100 * expected)


def widened_if_untested(fluid: Fluid, outcome: Outcome) -> Outcome:
    """A cubic's typical error was measured on the kinds of compound that the estimators know."""
    if not (isinstance(outcome, Candidate) and outcome.tier == Tier.PREDICTED and not outcome.n_points):
        return outcome
    has_structure = fluid.is_pure and fluid.components[0].inchi
    if not (fluid.has_estimators and has_structure) or "molar_volume" in fluid.estimates:
        return outcome
    expected = max(outcome.fit.scatter, METHOD.untested_cubic_scatter)
    fit = replace(outcome.fit, scatter=expected, scatter_profile=_profile(fluid, expected))
    return replace(outcome, fit=fit, score=100 * expected)


def _candidate(fit: Fit, tier: Tier, points: Points, calculated: Array, region: Region) -> Candidate:
    score = 100 * mean_deviation(calculated / points.value - 1)
    if region.is_safe and fit.scatter < METHOD.useless_cubic_scatter:
        return Candidate(fit, tier, points, calculated, score=score)
    return Candidate(replace(fit, note=_USELESS if region.is_safe else _UNSAFE), None, points, calculated)


def _against_data(
    model: Cubic, constants: dict[str, float], fluid: Fluid, origin: str, points: Points, region: Region
) -> Iterator[Outcome]:
    coefficients = constants | region.constants
    state = points.temperature, points.pressure, points.fractions, region.phase or points.phase
    calculated = model.density(coefficients, *state)
    if np.isnan(calculated).all():
        yield Skip(
            model.name, "it has no root of the observed phase at any of the states", origin, "predicted"
        )
        return
    typical = _typical_scatter(model, fluid)
    predicted = Fit(
        model,
        "predicted",
        origin,
        coefficients,
        region.domain,
        scatter=scatter(calculated / points.value - 1, 0, 2 * METHOD.adjusted_cubic_scatter),
        scatter_profile=_profile(fluid, typical, points, calculated, 2 * METHOD.adjusted_cubic_scatter),
        phase=region.phase,
    )
    yield _candidate(predicted, Tier.PREDICTED, points, calculated, region)

    reason = None
    for free in _adjustable(model, coefficients, points):
        try:
            solution = fit_nonlinear(
                lambda c: model.density(c, *state),
                coefficients,
                free,
                points,
                close_enough=METHOD.cubic_close_enough,
                max_steps=6,
            )
        except CannotFitError as error:
            reason = str(error)
            continue
        fitted = replace(
            predicted,
            kind="fitted",
            coefficients=solution.coefficients,
            covariance_factor=solution.covariance_factor,
            scatter=scatter(solution.deviation, len(free), METHOD.adjusted_cubic_scatter),
            scatter_profile=_profile(
                fluid, typical, points, solution.calculated, 2 * METHOD.adjusted_cubic_scatter
            ),
        )
        yield _candidate(fitted, Tier.ADJUSTED, points, solution.calculated, region)
        return
    if reason:
        yield Skip(model.name, reason, origin)


def _adjustable(model: Cubic, c: dict[str, float], points: Points) -> Iterator[Bounds]:
    """The sets of coefficients to try, of which the first that the data determine is published.

    Where it can, k12 is fitted beside the volume shifts. Alone, it has to make up for the error of the pure
    liquids too, and then says little about the pair.
    """
    components = suffixes(c)
    interaction = {"k12": METHOD.k12_bounds} if len(components) == 2 else {}
    if model.has_volume_shift:
        largest = {
            f"c{i}": METHOD.largest_volume_shift * GAS_CONSTANT * c[f"Tc{i}"] / c[f"Pc{i}"]
            for i in components
        }
        shifts = {name: (-size, size) for name, size in largest.items()}
        n_compositions = len(set(points.fractions[:, 0].round(2).tolist()))
        if interaction and n_compositions >= METHOD.least_compositions_for_k12:
            yield interaction | shifts
        if n_compositions >= len(components):
            yield shifts
    if "Rstar" in c:
        yield {"Rstar": (-c["Rstar"], METHOD.largest_refraction_factor * c["Rstar"])}
    if interaction:
        yield interaction
