"""What the fits that pool all of a fluid's sources share: who leads, how sources disagree, and their rows."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from statistics import fmean, median

import numpy as np

from ...answers.fit import Fit
from ...models.base import Array
from ...models.domain import Domain
from ...models.method import METHOD
from ..data.fluid import Points
from ..regression.weights import ErrorModel
from .outcome import Candidate, Finding, Outcome, Tier


def leading_sources(errors: ErrorModel, measured: Array) -> Array:
    """Measurements and reference equations; handbooks only where there is nothing else."""
    leading = measured[errors.starts] | (errors.source_stated <= METHOD.reference_grade)
    return leading if leading.any() else ~leading


def _among_tables(offset: Array, stated: Array) -> float:
    """Handbooks copy each other, so several are no better than the best of them."""
    surplus = (
        np.maximum(offset**2 - METHOD.handbook_variance_allowance * stated**2, 0).sum() / len(offset) ** 2
    )
    return float(np.sqrt(surplus + stated.min() ** 2 * (1 - 1 / len(offset))))


def disagreement(
    errors: ErrorModel, deviation: Array, measured: Array, is_salt: bool, stands_for: float = 1
) -> float:
    """How far another laboratory's sample may lie from the fit. Liquid salts are the hardest to get pure.

    Each source `stands_for` so many, where a panel speaks for the rest.
    """
    leading = leading_sources(errors, measured)
    offset, stated = np.abs(errors.by_source(deviation))[leading], errors.source_stated[leading]
    # Where most sources agree, one that is far off says nothing of the rest.
    capped = np.minimum(offset, METHOD.offset_cap * np.median(offset))
    if not measured.any():
        return _among_tables(capped, stated)
    usual = (METHOD.between_salt_samples if is_salt else METHOD.between_samples) ** 2
    variance = np.square(capped).sum() + METHOD.between_samples_weight * usual / stands_for
    level = float(np.sqrt(variance / (1 / stands_for + (1 / errors.copies[leading]).sum())))
    if (reference := ~measured[errors.starts][leading]).any():
        # Measurements that agree with a reference equation, as far as they can, do not make it less certain.
        unexplained = np.median(offset[~reference] ** 2 - np.maximum(stated[~reference] ** 2, usual))
        alone = _among_tables(capped[reference], stated[reference])
        return min(level, float(np.sqrt(alone**2 + max(unexplained, 0))))
    return level


def outliers(errors: ErrorModel, deviation: Array, measured: Array) -> tuple[Array, Array]:
    """The points that disagree with the rest, and those on which a domain may rest."""
    outlier, shift = errors.outliers(deviation)
    # A handbook is held to its own claim, which is wider than any measurement's.
    handbook = ~leading_sources(errors, measured)[errors.source]
    outlier = np.where(
        handbook,
        np.abs(deviation)
        > np.maximum(METHOD.handbook_outlier_sigmas * errors.stated, METHOD.least_disagreement),
        outlier,
    )
    trusted = ~outlier | (~handbook & (shift < METHOD.mild_shift))
    return outlier, trusted if trusted.any() else ~trusted


def by_origin(
    fit: Fit,
    points: Points,
    measured: Array,
    trusted: Array,
    within: Callable[[Array], Fit | None],
    deviation: Array,
    **of_points: Array,
) -> Iterator[Candidate]:
    """The one fit, once for each origin of its points, with the domain of these: so an answer can say whether
    measurements stand behind it. `within` gives the fit with the domain of some points."""
    both = measured.any() and not measured.all()
    for origin, own in (("measured", measured), ("computed", ~measured)):
        if not own.any():
            continue
        bounded = within(own & trusted) if (own & trusted).any() else None
        notes = (fit.note, "Fitted to measured and computed data together." if both else None)
        published = replace(bounded or fit, origin=origin, note=" ".join(filter(None, notes)) or None)
        yield Candidate(
            published,
            Tier.POOLED if bounded else None,
            points[own],
            (points.value * (1 + deviation))[own],
            score=100 * float(np.abs(deviation[own]).mean()),
            **{name: values[own] for name, values in of_points.items()},  # pyright: ignore[reportArgumentType]
        )


def _typical_miss(candidates: Sequence[Candidate], suspect: Sequence[str]) -> float:
    """Of the median source, beyond its offset and its stated uncertainty, which a fit need not follow."""
    misses = defaultdict(list)
    for candidate in candidates:
        for key, miss in candidate.misses.items():
            misses[key].append(miss)
    sound = [fmean(each) for key, each in misses.items() if key not in suspect]
    return median(sound) if sound else np.inf


def demoted_if_poor(pooled: Sequence[Outcome], others: Sequence[Outcome]) -> list[Outcome]:
    """A pooled fit goes first unless a paper's equation follows the same data markedly better."""
    own = [outcome for outcome in pooled if isinstance(outcome, Candidate)]
    suspect = [o.row["source_id"] for o in pooled if isinstance(o, Finding) and o.table == "source_checks"]
    miss = _typical_miss(own, suspect)
    if not METHOD.poor_pooled_miss < miss < np.inf:
        return list(pooled)
    n_points, by_model = sum(candidate.n_points for candidate in own), defaultdict(list)
    for other in others:
        if isinstance(other, Candidate) and other.tier and other.tier < Tier.PUBLISHED:
            by_model[other.fit.model.name].append(other)
    is_beaten = any(
        2 * sum(c.n_points for c in group) >= n_points
        and METHOD.markedly_closer * _typical_miss(group, suspect) < miss
        for group in by_model.values()
    )
    return [
        replace(o, tier=Tier.PUBLISHED) if is_beaten and isinstance(o, Candidate) and o.tier else o
        for o in pooled
    ]


def suspicion(points: Points, deviation: Array, reason: str) -> Finding:
    """Of the one source of these points."""
    row = {
        "source_id": points.source_id[0],
        "n_points": len(points),
        "reason": reason,
        "surely_swapped": False,
    }
    row |= {"bias_pct": 100 * deviation.mean(), "aad_pct": 100 * np.abs(deviation).mean()}
    return Finding(
        "source_checks", row | {"n_outliers": int((np.abs(deviation) > METHOD.least_disagreement).sum())}
    )


def unbounded(T: Array) -> Domain:
    """The domain of a fit that is never chosen."""
    return Domain.box(T.min(), T.max(), 0, 0)
