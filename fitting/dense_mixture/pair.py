"""A binary's `helmholtz_mixture`, where it has data that the rules of liquids cannot serve alone."""

from dataclasses import replace

import numpy as np

from ...answers.dense_mixture import DenseFit
from ...answers.estimated_dense import Pair, components_of, pairs_of
from ...answers.fit import Fit, flat_profile
from ...answers.roles import Row
from ...models.base import Array
from ...models.catalogue import MULTI_FLUID
from ...models.domain import Domain
from ...models.method import METHOD
from ...models.mixture.multi_fluid import pair_name
from ..data.fluid import Fluid, Points, pooled
from ..data.region import covered_region
from ..results import pooling
from ..results.outcome import Candidate, CannotFitError, Outcome, Skip, Tier
from .boundary import fit_boundary
from .computed import computed_pairs
from .reducing import fit_reducing


def pair_fit(pair: Pair, keys: list[str], used: list[Row], constants: dict[str, float]) -> DenseFit:
    c = {pair_name(stem, 0, 1): value for stem, value in pair.values.items()} | constants
    fit = Fit(MULTI_FLUID, "fitted", None, c, Domain.box(1, 1, 0, 0), pair.factor, pair.scatter, phase=None)
    fit = replace(fit, scatter_profile=flat_profile(pair.scatter))
    return DenseFit.of(fit, "+".join(keys), {row["fluid_id"]: Fit.from_row(row) for row in used})


def _mixed_points(fluid: Fluid) -> tuple[Points, Array]:
    """And which of them were measured."""
    points, group = pooled(origins := fluid.origins())
    usable = (points.pressure > 0) & (points.value > 0) & (points.fractions.min(axis=1) > 0)
    return points[usable], np.array(list(origins))[group][usable] == "measured"


def _may_be_needed(fluid: Fluid, points: Points) -> bool:
    """A quick test, which most binaries fail."""
    coldest_Tc = np.fmin.reduce([each.critical_temperature for each in fluid.components])
    return bool(
        (points.phase == "gas").any()
        or (points.phase == "fluid").any()
        or METHOD.dense_hottest_liquid * coldest_Tc < points.temperature.max(initial=0)
        or coldest_Tc < METHOD.dense_gas_tc_k
    )


def _fitted(fluid: Fluid, points: Points, measured: Array) -> list[Outcome]:
    keys = fluid.fluid_id.split("+")
    if not (found := components_of(keys, fluid.components, fluid.parts, fluid.surfaces)):
        raise CannotFitError("it needs the molar mass and a vapour-pressure line of both components")
    used, constants = found
    (prior,) = pairs_of(keys, used, constants, computed_pairs(keys)).values()
    start = pair_fit(prior, keys, used, constants)
    beyond_liquids = np.isin(points.phase, ("gas", "fluid")) | start.has_hot_member(
        points.temperature, points.fractions
    )
    if not (start.has_a_gas or beyond_liquids.any()):
        return []
    solution = fit_reducing(start.mixture, prior, points, METHOD.dense_independent_points)
    trusted = ~solution.outlier
    values = solution.values | fit_boundary(
        start.mixture, prior, points[trusted], METHOD.dense_independent_points
    )
    fit = pair_fit(prior._replace(values=values, factor=solution.factor), keys, used, constants)
    if prior.origin == "computed":
        fit = replace(fit, note="The fit started from parameters that were fitted to computed data.")

    def within(own: Array) -> Fit:
        x, limits = points.fractions[own], {}
        for number, shares in enumerate(x.T, 1):
            limits |= {f"x{number}_min": float(shares.min()), f"x{number}_max": float(shares.max())}
        domain = covered_region(fluid, points[own], boils=False)
        return replace(fit, coefficients=fit.coefficients | limits, domain=domain)

    fit = replace(fit, domain=pooling.unbounded(points.temperature))
    deviation = solution.calculated / points.value - 1
    return [
        replace(each, tier=each.tier and Tier.ESTIMATED, builds_on=tuple(row["fit_id"] for row in used))
        for each in pooling.by_origin(
            fit, points, measured, trusted, within, deviation, outlier=solution.outlier
        )
        if isinstance(each, Candidate)
    ]


def fit_dense_pair(fluid: Fluid) -> list[Outcome]:
    if len(fluid.components) != 2 or not fluid.origins():
        return []
    points, measured = _mixed_points(fluid)
    if not len(points) or not _may_be_needed(fluid, points):
        return []
    try:
        return _fitted(fluid, points, measured)
    except CannotFitError as error:
        return [Skip(MULTI_FLUID.name, str(error))]
