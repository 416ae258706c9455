"""The order in which a fluid's fits are preferred."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..models.surface import Surface
from .outcome import Candidate

_ORIGINS = ("measured", "computed", None)


def _merit(candidate: Candidate) -> tuple[float, ...]:
    model = candidate.fit.model
    # Scores compare only on the same points, so families that are fitted to different points keep apart.
    family = (0 if model.needs_pressure_range else 1) if isinstance(model, Surface) else 2
    score = candidate.score if np.isfinite(candidate.score) else np.inf
    return candidate.tier or 0, _ORIGINS.index(candidate.fit.origin), family, score


def ranks(candidates: Sequence[Candidate]) -> dict[int, tuple[int, int]]:
    """By place in `candidates`: the rank within the fluid, and the rank at the fit's own composition.

    Within a tier, the best fit at each composition of a mixture comes before any second best.
    """
    merits = {place: _merit(candidate) for place, candidate in enumerate(candidates) if candidate.tier}
    seen, at_composition = Counter(), {}
    for place in sorted(merits, key=merits.__getitem__):
        fractions = candidates[place].fit.fractions
        seen[fractions] += 1
        at_composition[place] = seen[fractions]

    def preference(place: int) -> tuple[float, ...]:
        return *merits[place][:2], at_composition[place], -len(candidates[place].points or ())

    return {
        place: (rank, at_composition[place])
        for rank, place in enumerate(sorted(at_composition, key=preference), 1)
    }
