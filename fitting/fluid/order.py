"""The place of a surface for all phases among a fluid's other fits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...models.domain import Domain
from ...models.method import METHOD
from ..results.outcome import Candidate, Outcome, Tier


def _colder_than(candidate: Candidate, hottest: float) -> Candidate:
    domain = candidate.fit.domain
    if (keep := domain.temperature <= hottest).all():
        return candidate
    if keep.sum() < 2:
        return replace(candidate, tier=None)
    domain = Domain(domain.temperature[keep], domain.p_min[keep], domain.p_max[keep])
    return replace(candidate, fit=replace(candidate.fit, domain=domain))


def around_the_surface(pooled: Sequence[Outcome], others: Sequence[Outcome]) -> Iterator[Outcome]:
    """The others. Where a paper's equation has beaten the liquid's pooled fit, it stays ahead of the surface
    too. Near the critical point only the surface says which phase a state on the line is in."""
    surfaces = [each for each in others if isinstance(each, Candidate) and each.tier == Tier.WHOLE_FLUID]
    is_beaten = any(isinstance(each, Candidate) and each.tier == Tier.PUBLISHED for each in pooled)
    for each in others:
        if not (surfaces and isinstance(each, Candidate) and each.tier):
            yield each
        elif each.fit.model.saturation_only:
            Tc = surfaces[0].fit.coefficients["Tc"]
            reaches = max(surface.fit.domain.temperature[-1] for surface in surfaces)
            is_covered = reaches >= each.fit.domain.temperature[-1]
            yield _colder_than(each, METHOD.liquid_hottest * Tc) if is_covered else each
        else:
            yield replace(each, tier=Tier.ESTIMATED) if is_beaten and each.tier == Tier.WHOLE_FLUID else each
