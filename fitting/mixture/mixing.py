"""A mixture's `excess_volume` or `apparent_volume`, on top of the fits of its pure liquids and its pairs."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from ...answers.estimated_mixture import constants_of
from ...answers.fit import Fit, flat_profile
from ...answers.mixture import MixtureFit, mixedness
from ...answers.roles import roles, usable_pair
from ...models.base import Array
from ...models.catalogue import APPARENT_VOLUME, EXCESS_VOLUME
from ...models.domain import Domain
from ...models.method import METHOD
from ...models.mixture.excess_volume import MOST_COMPONENTS
from ..data.fluid import Fluid
from ..data.region import covered_region
from ..regression.posterior import compact
from ..regression.weights import ErrorModel
from ..results import pooling
from ..results.outcome import Candidate, CannotFitError, Outcome, Skip
from ..settings import Settings
from .boiling import below_raoult
from .checks import suspicions
from .evidence import Evidence, gather
from .regression import solve
from .summary import mixing_properties
from .terms import Terms


def base_of(fluid: Fluid) -> tuple[MixtureFit, tuple[str, ...]]:
    """The mixture with no terms of its own, and the ids of the fits that this builds on."""
    keys, masses = fluid.fluid_id.split("+"), [compound.molar_mass for compound in fluid.components]
    if len(keys) > MOST_COMPONENTS or not all(mass > 0 for mass in masses):
        raise CannotFitError(f"it needs every molar mass, and at most {MOST_COMPONENTS} components")
    if not (found := roles(keys, fluid.parts)):
        raise CannotFitError("it builds on the pure liquids, of which too few have a fit")
    solutes, liquids = found
    pairs = (fluid.parts.get("+".join(pair)) for pair in combinations(keys, 2) if len(keys) > 2)
    used = [
        *filter(None, liquids),
        *(p for p in pairs if p and usable_pair(p, dict(zip(keys, solutes, strict=True)))),
    ]
    model = APPARENT_VOLUME if any(solutes) else EXCESS_VOLUME
    fit = Fit(model, "fitted", None, constants_of(masses, solutes), Domain.box(1, 1, 0, 0), scatter=0.0)
    parts = {row["fluid_id"]: Fit.from_row(row) for row in used}
    return MixtureFit.of(fit, fluid.fluid_id, parts), tuple(row["fit_id"] for row in used)


def _composition_limits(fluid: Fluid, base: MixtureFit, evidence: Evidence, own: Array) -> dict[str, float]:
    points, limits = evidence.points[own], {}
    x = points.fractions
    inner = x.max(axis=1) < 1 if x.max(axis=1).min() < 1 else np.ones(len(x), bool)
    shares = [y[own][inner] for y in evidence.blend.y]
    for i, (is_solute, compound) in enumerate(zip(base.solutes, fluid.components, strict=True)):
        others_vanish = all(
            solute or y.min() < METHOD.near_pure_end
            for j, (solute, y) in enumerate(zip(base.solutes, shares, strict=True))
            if j != i
        )
        limits[f"x{i + 1}_min"] = (
            0.0 if is_solute or shares[i].min() < METHOD.near_pure_end else float(x[inner, i].min())
        )
        limits[f"x{i + 1}_max"] = 1.0 if others_vanish and not is_solute else float(x[inner, i].max())
        if (
            is_solute
            and compound.critical_temperature * METHOD.liquid_hottest < METHOD.ordinary_to_k
            and x[:, i].any()
        ):
            limits[f"H{i + 1}"] = float((points.pressure / x[:, i]).min() / METHOD.henry_margin)
    if len(shares) == 2 and not any(base.solutes) and inner.sum() > 1:
        order = np.argsort(x[inner, 0])
        steps = np.diff(shares[0][order])
        if steps.max() > METHOD.miscibility_gap:
            below, above = x[inner, 0][order][steps.argmax() :][:2].tolist()
            limits |= {
                "gap_min": below + METHOD.miscibility_gap_margin["below"],
                "gap_max": above - METHOD.miscibility_gap_margin["above"],
            }
    return limits


def _scatter(evidence: Evidence, errors: ErrorModel, deviation: Array, counted: Array) -> float:
    """For equal masses of two components. It includes the sources' offsets, less what they claim."""
    votes = counted / errors.counts[errors.source]
    surplus = np.maximum(
        deviation**2 - errors.stated**2, deviation**2 / METHOD.mixture_least_variance_divisor
    )
    mixed = max(np.average(mixedness(evidence.blend.w), weights=votes), METHOD.least_mixedness)
    # A computed table is smooth however wrong its equation is, so its stated uncertainty never averages out.
    untested = (
        METHOD.between_mixture_laboratories**2 / len(errors.counts) if evidence.measured.any() else np.inf
    )
    if (computed := votes * ~evidence.measured).any():
        untested = min(untested, np.average(errors.stated**2, weights=computed) / mixed)
    return math.sqrt(np.average(surplus, weights=votes) / mixed + untested)


def _fitted(
    fluid: Fluid, base: MixtureFit, builds_on: tuple[str, ...], evidence: Evidence, settings: Settings
) -> Iterator[Outcome]:
    points, errors = evidence.points, ErrorModel(evidence.points, settings)
    terms = Terms(fluid, base, evidence.blend)
    solution = solve(terms, base, evidence, errors, [compound.is_salt for compound in fluid.components])
    deviation = solution.deviation
    suspect = list(suspicions(evidence, errors, solution))
    yield from suspect
    outlier, trusted = pooling.outliers(errors, deviation, evidence.measured)
    sound = ~np.isin(points.source_id, [finding.row["source_id"] for finding in suspect])
    if not np.isfinite(deviation).all() or (
        sound.any() and np.median(np.abs(deviation[sound])) > METHOD.worst_mixture_misfit
    ):
        raise CannotFitError("it misses the data by a tenth or more")
    # With no sound source, the fit is as uncertain as the suspect ones are wrong.
    trusted = trusted & sound if (trusted & sound).any() else np.ones(len(points), bool)
    scatter = _scatter(evidence, errors, deviation, trusted)
    if not sound.any():
        scatter = max(scatter, np.abs(solution.wrong_ends).max(), *(f.row["aad_pct"] / 100 for f in suspect))

    values = dict(
        zip(
            (term.name for term in terms.terms),
            (terms.convert @ solution.posterior.mean).tolist(),
            strict=True,
        )
    )
    factor = terms.convert @ solution.posterior.covariance_factor
    if departures := terms.departures(solution.posterior.mean, evidence.blend):
        factor = np.linalg.qr(np.column_stack([factor, *departures]).T).R.T
    fit = replace(
        base,
        coefficients=values
        | base.coefficients
        | below_raoult(base, points[trusted], evidence.measured[trusted]),
        domain=pooling.unbounded(points.temperature),
        covariance_factor=compact(factor),
        scatter=scatter,
        scatter_profile=flat_profile(scatter),
        note=None if sound.any() else "All its sources are suspect; see suspect_sources.",
    )

    def within(own: Array) -> Fit:
        limits = _composition_limits(fluid, base, evidence, own)
        return replace(
            fit,
            coefficients=fit.coefficients | limits,
            domain=covered_region(fluid, points[own], boils=False),
        )

    numbers = {"outlier": outlier, "cv_deviation": solution.cv_deviation}
    for candidate in pooling.by_origin(fit, points, evidence.measured, trusted, within, deviation, **numbers):
        yield replace(_by_property(candidate, evidence), builds_on=builds_on)
    if len(base.liquids) == 2 and sound.any():
        yield from mixing_properties(fit, fluid.fluid_id.split("+"), points.sources[0])


def _by_property(candidate: Candidate, evidence: Evidence) -> Candidate:
    """Excess and apparent volumes are compared as what they are, and not as densities."""
    if evidence.is_density.all():
        return candidate
    own = np.flatnonzero(evidence.measured == (candidate.fit.origin == "measured"))
    assert candidate.points and candidate.calculated is not None
    names, values = (
        evidence.property_name[own],
        (1 / candidate.calculated - evidence.offset[own]) / evidence.slope[own],
    )
    others = tuple(
        (name, evidence.observed[own[names == name]], values[names == name])
        for name in sorted(set(names) - {"density"})
    )
    kept = {
        name: getattr(candidate, name)[names == "density"]
        for name in ("points", "calculated", "outlier", "cv_deviation")
    }
    return replace(candidate, **kept, other_points=others)


def fit_mixing(fluid: Fluid, settings: Settings) -> list[Outcome]:
    try:
        base, builds_on = base_of(fluid)
        if not (evidence := gather(fluid, base)):
            raise CannotFitError("no liquid densities at states where the pure liquids have fits")
        return list(_fitted(fluid, base, builds_on, evidence, settings))
    except CannotFitError as error:
        return [Skip(EXCESS_VOLUME.name, str(error))]
