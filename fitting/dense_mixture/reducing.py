"""A pair's reducing parameters from its densities, starting from what was expected of it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...answers.dense_mixture import Mixture, State, by_component
from ...answers.estimated_dense import Pair
from ...models.base import Array
from ...models.method import METHOD
from ...models.mixture.multi_fluid import ADJUSTED, DEPARTURES
from ..data.fluid import Points
from ..results.outcome import CannotFitError

_IS_A_TERM = np.isin(ADJUSTED, list(DEPARTURES))  # in which the density is nearly linear
_MEDIAN_SIGMAS = 0.6745  # the median size of a normal error


class Solution(NamedTuple):
    values: dict[str, float]
    factor: Array
    calculated: Array  # on the branch of each point's own density
    outlier: Array
    form: float  # the error in the gammas that stands for all that the equation cannot follow


def form_shares() -> Array:
    """By how much each parameter is uncertain for a unit error of form."""
    return np.array([METHOD.dense_form_shares[stem] for stem in ADJUSTED])


def with_values(mixture: Mixture, **values: Array | float) -> Mixture:
    return replace(mixture, of_pairs={**mixture.of_pairs, **{k: np.atleast_2d(v) for k, v in values.items()}})


def votes(source: Array, most: float) -> Array:
    """The points of one source share their errors, so together they count as a few."""
    _, which, counts = np.unique(source, return_inverse=True, return_counts=True)
    return np.minimum(most / counts, 1)[which]


def thinned(source: Array, most: int) -> Array:
    """The places of at most so many points of each source, spread through it."""
    own = (np.flatnonzero(source == each) for each in np.unique(source))
    return np.concatenate([each[np.unique(np.linspace(0, len(each) - 1, most).astype(int))] for each in own])


class _Misses:
    """Of some points, at some values of the parameters. A point without a root has NaN."""

    def __init__(self, mixture: Mixture, theta: Array, points: Points) -> None:
        mixture, x = (
            with_values(mixture, **dict(zip(ADJUSTED, theta, strict=True))),
            by_component(points.fractions),
        )
        state: State = mixture.state(points.temperature, points.pressure, x, None, points.value)
        self.calculated, self.miss = state.density, np.log(points.value / state.density)
        self.slopes = mixture.slopes(x, state)[0].T
        stated = np.fmax(points.uncertainty / points.value, METHOD.dense_least_scatter)
        self._known = stated**2 + mixture.variance_of_members(x, state)
        self._of_form = np.square(self.slopes * form_shares()).sum(axis=1)

    def variance(self, form: float) -> Array:
        return self._known + form**2 * self._of_form

    def form(self, weight: Array, miss: Array) -> float:
        """The least for which the misses are typically no larger than expected."""
        needed = ((miss / _MEDIAN_SIGMAS) ** 2 - self._known) / self._of_form
        usable = np.isfinite(needed) & (weight > 0)
        if not usable.any():
            raise CannotFitError("it has no root of the observed phase at any of the states")
        # Points that hardly depend on the pair say nothing of it.
        weight = (weight * self._of_form / (self._of_form + self._known / METHOD.dense_telling_error**2))[
            usable
        ]
        typical = np.quantile(
            needed[usable], METHOD.dense_form_quantile, weights=weight, method="inverted_cdf"
        )
        return float(np.sqrt(max(typical, 0)))


def _believable(misses: _Misses, prior: Pair, source: Array) -> Array:
    """A source that no likely parameters would explain is wrong, or of two phases."""
    spread = np.sqrt(misses.variance(0) + np.square(misses.slopes @ prior.factor).sum(axis=1))
    size = np.nan_to_num(np.abs(misses.miss) / spread, nan=np.inf)
    names, which = np.unique(source, return_inverse=True)
    return np.array([np.median(size[source == each]) < METHOD.dense_unbelievable_sigmas for each in names])[
        which
    ]


def fit_reducing(mixture: Mixture, prior: Pair, points: Points, independent: float) -> Solution:
    """`independent` is the number of points that a source counts for."""
    start = theta = np.array([prior.values[stem] for stem in ADJUSTED])
    some = points[thinned(points.source_id, METHOD.dense_points_per_source)]
    misses, prior_precision = _Misses(mixture, theta, some), np.linalg.inv(prior.factor @ prior.factor.T)
    believed = _believable(misses, prior, some.source_id)
    if not believed.any():
        raise CannotFitError("its densities lie far from all that its components lead one to expect")
    share, precision = votes(some.source_id, independent) * believed, prior_precision
    for _ in range(METHOD.dense_fit_rounds):
        # What the step can remove must not count as an error of form, so that starts small.
        slopes, miss, form = np.nan_to_num(misses.slopes), np.nan_to_num(misses.miss), METHOD.dense_first_form
        left, step = np.zeros(len(miss)), np.zeros(len(theta))
        for _ in range(METHOD.dense_reweightings):
            weight = np.nan_to_num(share / (misses.variance(form) + (left / METHOD.dense_cauchy_sigmas) ** 2))
            weight *= np.isfinite(misses.miss)
            precision = prior_precision + (slopes.T * weight) @ slopes
            step = np.linalg.solve(precision, slopes.T @ (weight * miss) + prior_precision @ (start - theta))
            form = misses.form(share, left := misses.miss - slopes @ step)
        theta = theta + step / max(
            1,
            (np.abs(step) / np.where(_IS_A_TERM, 1 / METHOD.dense_longest_step, theta)).max()
            / METHOD.dense_longest_step,
        )
        misses = _Misses(mixture, theta, some)
        if step @ precision @ step < METHOD.dense_settled:
            break
    form = misses.form(share, misses.miss)
    # What fits these states need not fit others, so some of the first doubt always stays.
    kept = METHOD.dense_doubt_kept**2 * prior.factor @ prior.factor.T + np.diag((form * form_shares()) ** 2)
    every = misses if len(some) == len(points) else _Misses(mixture, theta, points)
    far = np.maximum(METHOD.dense_outlier_sigmas * np.sqrt(every.variance(form)), METHOD.least_disagreement)
    outlier = ~(np.abs(every.miss) <= far) | ~np.isin(points.source_id, some.source_id[believed])
    values = dict(zip(ADJUSTED, theta.tolist(), strict=True))
    return Solution(
        values, np.linalg.cholesky(np.linalg.inv(precision) + kept), every.calculated, outlier, form
    )
