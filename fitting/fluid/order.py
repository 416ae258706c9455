"""The place of a surface for all phases among a fluid's other fits."""

from collections.abc import Sequence
from dataclasses import replace

from ..results.outcome import Candidate, Outcome, Tier


def behind_the_liquid(pooled: Sequence[Outcome], others: Sequence[Outcome]) -> list[Outcome]:
    """The others. Where a paper's equation has beaten the liquid's pooled fit, it beats the surface too."""
    is_beaten = any(isinstance(each, Candidate) and each.tier == Tier.PUBLISHED for each in pooled)
    return [
        replace(each, tier=Tier.ESTIMATED)
        if is_beaten and isinstance(each, Candidate) and each.tier == Tier.WHOLE_FLUID
        else each
        for each in others
    ]
