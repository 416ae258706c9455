"""Brings a pure liquid's other fits in line with its surface, since they answer where that one ends."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...answers.fit import Fit, flat_profile
from ...models.base import Array
from ...models.domain import Domain
from ...models.method import METHOD
from ..results.outcome import Candidate, Outcome, Tier
from .limits import above_disputed_line, ending_at_line


def _beyond(domain: Domain, surfaces: Sequence[Candidate]) -> tuple[Array, Array, Array]:
    """States of `domain` that the surface reaches but does not answer first, and its densities there."""
    T, P = domain.grid(*METHOD.handover_grid)
    x, surface, open_to_others = np.ones((len(T), 1)), surfaces[0].fit, np.ones(len(T), bool)
    for each in surfaces:
        open_to_others &= (each.tier != Tier.POOLED) | ~each.fit.holds(T, P, x)
    if open_to_others.any():
        sides = surface.sides(T, P, x)
        open_to_others &= sides.in_reach & ~sides.in_doubt
    T, P = T[open_to_others], P[open_to_others]
    return T, P, surface.density(T, P) if len(T) else T


def _without_steps(fit: Fit, T: Array, P: Array, extended: Array) -> Fit:
    """Its scatter is raised to its distance from the surface, at the densities where it answers instead."""
    density = fit.density(T, P)
    distance = np.nan_to_num(METHOD.handover_margin * np.abs(extended / density - 1))
    if not (distance > fit.scatter_at(density)).any():
        return fit
    knots, scatter = fit.scatter_profile or flat_profile(fit.scatter)
    scatter, above = scatter.copy(), np.searchsorted(knots, density)
    for place in (above - 1, above):
        np.maximum.at(scatter, np.clip(place, 0, len(knots) - 1), distance)
    return replace(fit, scatter_profile=(knots, scatter))


def in_line_with(pooled: Sequence[Outcome], others: Sequence[Outcome]) -> Iterator[Outcome]:
    """The others, with no liquid whose phase the surface doubts, and no step beyond their uncertainty."""
    surfaces = [outcome for outcome in pooled if isinstance(outcome, Candidate) and outcome.tier]
    # By the id of a domain, which most of the fits share
    clipped: dict[int, Domain | None] = {}
    beyond: dict[int, tuple[Array, Array, Array]] = {}
    for outcome in others:
        if not (surfaces and isinstance(outcome, Candidate) and outcome.tier):
            yield outcome
            continue
        fit, domain = outcome.fit, outcome.fit.domain
        if fit.phase == "liquid" and not fit.model.saturation_only:
            if id(domain) not in clipped:
                clipped[id(domain)] = ending_at_line(domain, surfaces[0].fit.coefficients)
            if not (domain := clipped[id(domain)]):
                yield replace(outcome, tier=None)
                continue
        elif fit.model.saturation_only:
            domain = above_disputed_line(domain, surfaces[0].fit.coefficients)
        if outcome.n_points:
            if id(domain) not in beyond:
                beyond[id(domain)] = _beyond(domain, surfaces)
            if len(beyond[id(domain)][0]):
                fit = _without_steps(fit, *beyond[id(domain)])
        yield replace(outcome, fit=replace(fit, domain=domain))
