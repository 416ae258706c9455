"""A pair's k, from its bubble and dew points and from the states at which it was found to be one phase."""

import numpy as np
from scipy.special import ndtr

from ...answers.dense_mixture import Mixture, by_component
from ...answers.estimated_dense import Pair
from ...models.base import Array
from ...models.method import METHOD
from ...models.mixture import stability
from ..data.fluid import Points
from .reducing import thinned, votes, with_values


def _margins(mixture: Mixture, points: Points, k: Array, u_k: float) -> Array:
    """With a row for each k. A saturated point's is from its own line."""
    mixture, each = (
        with_values(mixture, k=np.repeat(k, len(points)), u_k=u_k),
        np.tile(range(len(points)), len(k)),
    )
    points = points[each]
    liquid, gas = mixture.sides(points.temperature, points.pressure, by_component(points.fractions))
    own = np.where(points.phase == "gas", gas.margin, liquid.margin)
    # A liquid that the equation takes for a stable gas is not thereby explained.
    found = np.where(
        points.saturated | (points.phase == "liquid"), own, stability.verdict(liquid, gas).margin
    )
    return np.nan_to_num(found, nan=stability.FAR).reshape(len(k), -1)


def _telling(mixture: Mixture, points: Points, k: float, u_k: float) -> Points:
    """The saturated points, and of the others those that lie nearest to two phases."""
    most, others = METHOD.dense_boundary_points, points[~points.saturated]
    if len(others):
        others = others[thinned(others.source_id, METHOD.dense_points_per_source)]
        margin = _margins(mixture, others, np.array([k]), u_k)[0]
        order = np.argsort(margin, kind="stable")[:most]
        others = others[order[margin[order] < METHOD.dense_k_span_sigmas]]
    saturated = np.flatnonzero(points.saturated)
    chosen = saturated[thinned(points.source_id[saturated], most)] if len(saturated) else saturated
    return points[np.union1d(chosen, np.flatnonzero(np.isin(points.observation_id, others.observation_id)))]


def fit_boundary(
    mixture: Mixture, prior: Pair, points: Points, independent: float, loosened: float = 1
) -> dict[str, float]:
    """The mean and the spread of k's posterior, on grids that close in on it.

    A source counts for so many `independent` points, and the prior's spread may be `loosened` by a factor.
    """
    k, u_k = expected, spread = prior.values["k"], prior.values["u_k"]
    # One k cannot serve every temperature and composition.
    least = max(METHOD.dense_doubt_kept * spread, METHOD.dense_least_u_k)
    if not len(points := _telling(mixture, points, k, u_k)):
        return {"k": k, "u_k": u_k}
    weight, stray = votes(points.source_id, independent), METHOD.dense_stray_share
    steps = np.linspace(-1, 1, METHOD.dense_k_grid) * METHOD.dense_k_span_sigmas
    u_k = spread = loosened * spread
    for _ in range(METHOD.dense_k_grids):
        grid = np.minimum(k + u_k * steps, METHOD.dense_most_k)
        margin = _margins(mixture, points, grid, tolerance := max(least, u_k / METHOD.dense_k_span_sigmas))
        likely = np.where(
            points.saturated, np.exp(-(margin**2) / 2), ndtr(margin + METHOD.dense_sure_sigmas / 2)
        )
        log = np.log(likely + stray) @ weight - ((grid - expected) / spread) ** 2 / 2
        posterior = np.exp(log - log.max())
        k = float(np.average(grid, weights=posterior))
        u_k = max(float(np.sqrt(np.average((grid - k) ** 2, weights=posterior))), tolerance)
        if u_k > tolerance or tolerance == least:
            break
    return {"k": k, "u_k": _covering(mixture, points, k, u_k)}


def _covering(mixture: Mixture, points: Points, k: float, u_k: float) -> float:
    """Data overrule the equation: the doubt grows until few of them are surely on the wrong side."""
    for _ in range(METHOD.dense_widenings):
        margin = _margins(mixture, points, np.array([k]), u_k)[0]
        wrong = (margin < -METHOD.dense_sure_sigmas) | (
            points.saturated & (margin > METHOD.dense_sure_sigmas) & (margin < stability.FAR)
        )
        if wrong.mean() <= METHOD.dense_wrong_side_share:
            break
        u_k *= 2**0.5
    return u_k
