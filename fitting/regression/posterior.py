"""Generalised least squares with a prior on the coefficients, and errors that a source's points share."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...models.base import Array


@dataclass(frozen=True)
class Prior:
    """What is expected before the data: `rows @ coefficients` is `values`, each give or take 1."""

    rows: Array
    values: Array

    @classmethod
    def independent(cls, mean: Array, spread: Array) -> "Prior":
        return cls(np.diag(1 / spread), mean / spread)

    def and_that(self, statements: list[tuple[Array, float, float]]) -> "Prior":
        """Each is a row, the value that is expected of it, and the spread of that."""
        rows, values, spreads = map(np.array, zip(*statements, strict=True))
        return Prior(
            np.vstack([self.rows, rows / spreads[:, None]]), np.append(self.values, values / spreads)
        )


@dataclass(frozen=True)
class Posterior:
    mean: Array
    precision: Array
    effects: Array  # of each source, in the units of the shared errors' columns
    _effect_precision: Array
    _effect_by_coefficient: Array

    @cached_property
    def covariance_factor(self) -> Array:
        return np.linalg.inv(np.linalg.cholesky(self.precision)).T

    @property
    def effect_spreads(self) -> Array:
        through_coefficients = np.square(self._effect_by_coefficient @ self.covariance_factor).sum(axis=-1)
        own = np.diagonal(np.linalg.inv(self._effect_precision), axis1=-2, axis2=-1)
        return np.sqrt(own + through_coefficients)


def posterior(
    design: Array, target: Array, weight: Array, shared: Array, starts: Array, prior: Prior
) -> Posterior:
    """For points in order of source, with a row each; `starts` has each source's first.

    `weight` is of a point's own noise. Each column of `shared` is the shape of an error of one standard
    deviation, of which every source has its own amount. Those amounts are integrated out.
    """
    joined, k = np.column_stack([shared, design, target]), shared.shape[1]
    weighted, edges = joined.T * weight, [*starts.tolist(), len(weight)]
    normal = weighted[k:] @ joined[:, k:]
    by_source = np.array([weighted[:k, a:b] @ joined[a:b] for a, b in pairwise(edges)])
    effect_precision, cross = by_source[..., :k] + np.eye(k), by_source[..., k:]
    taken = np.linalg.solve(effect_precision, cross)
    normal -= cross.reshape(-1, len(normal)).T @ taken.reshape(-1, len(normal))
    precision = normal[:-1, :-1] + prior.rows.T @ prior.rows
    mean = np.linalg.solve(precision, normal[:-1, -1] + prior.rows.T @ prior.values)
    return Posterior(
        mean, precision, taken[..., -1] - taken[..., :-1] @ mean, effect_precision, taken[..., :-1]
    )


def left_out_shifts(problem: tuple, mean: Array, folds: list[Array]) -> Array:
    """How far each point's value moves while its fold is left out; NaN for a point that is in none.

    `problem` has the arguments of `posterior`, which gave `mean`.
    """
    design, target, weight, *rest = problem
    shifts = np.full(len(target), np.nan)
    for members in folds:
        without = weight.copy()
        without[members] = 0
        shifts[members] = design[members] @ (posterior(design, target, without, *rest).mean - mean)
    return shifts


def compact(factor: Array) -> Array:
    """A covariance factor in single precision, which is ample and takes half the room."""
    return factor.astype(np.float32).astype(float)
