"""The place of a surface for all phases among a fluid's other fits."""

from collections.abc import Sequence
from dataclasses import replace

from ..results.outcome import Candidate, Outcome, Tier


def _moved(outcome: Outcome) -> Outcome:
    if not (isinstance(outcome, Candidate) and outcome.tier):
        return outcome
    if outcome.fit.model.saturation_only:
        return replace(outcome, tier=max(outcome.tier, Tier.ADJUSTED))
    return replace(outcome, tier=Tier.ESTIMATED) if outcome.tier == Tier.WHOLE_FLUID else outcome


def behind_the_liquid(pooled: Sequence[Outcome], others: Sequence[Outcome]) -> Sequence[Outcome]:
    """The others. Where a paper's equation has beaten the liquid's pooled fit, it beats the surface too.

    An equation of the saturated liquid stays behind the surface, which knows the vapour pressure better.
    """
    is_beaten = any(isinstance(each, Candidate) and each.tier == Tier.PUBLISHED for each in pooled)
    has_surface = any(isinstance(each, Candidate) and each.tier == Tier.WHOLE_FLUID for each in others)
    return list(map(_moved, others)) if is_beaten and has_surface else others
