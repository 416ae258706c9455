"""One trained estimator: what it was trained on, which is all that a Gaussian process is."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ...compounds.structure import Structure
from ...models.base import Array
from ...models.method import METHOD
from .gaussian_process import Regression, Structures, calibration, kernel

VERSION = 1


class Pool:
    """The compounds of one calculation, by id."""

    def __init__(self, structures: Mapping[str, Structure]) -> None:
        self.ids, self.structures = list(structures), Structures(list(structures.values()))
        self._place = {key: i for i, key in enumerate(self.ids)}

    def places(self, keys: Iterable[str]) -> Array:
        return np.array([self._place[key] for key in keys], int)


@dataclass(frozen=True)
class Estimator:
    """Of a quantity of order 1, from the structure and a linear trend in some covariates."""

    name: str
    amplitudes: dict[str, float]  # of the kernel's parts; "own" is what no other compound can tell
    ids: list[str]
    values: Array
    noise: Array
    covariates: Array  # a row for each compound
    calibration: float = 1.0
    _solved: list[Regression] = field(default_factory=list, compare=False)  # kept, since it takes a second

    def covariance(self, pool: Pool, rows: Array, covariates: Array) -> Array:
        parts = partial(pool.structures.between, rows=rows, columns=pool.places(self.ids))
        trend = METHOD.estimator_trend_spread**2 * (covariates @ self.covariates.T)
        return kernel(parts, self.amplitudes) + trend

    def regression(self, pool: Pool) -> Regression:
        if not self._solved:
            covariance = self.covariance(pool, pool.places(self.ids), self.covariates)
            self._solved.append(
                Regression(covariance, self.values, np.hypot(self.noise, self.amplitudes["own"]))
            )
        return self._solved[0]

    def trained(
        self, pool: Pool, papers: Mapping[str, str | None], widening: float
    ) -> tuple["Estimator", Array]:
        """With more noise on the values that the rest do not bear out, and an uncertainty that holds.

        Also gives each value's error while its paper is left out. `papers` has those that only one reports.
        """
        first, own = self.regression(pool), self.amplitudes["own"]
        noise = np.sqrt(np.maximum(first.robust_noise() ** 2 - own**2, 0)).round(6)
        regression = replace(first, noise=np.hypot(noise, own))
        mean, variance = regression.left_out_together([papers.get(key) for key in self.ids])
        factor = widening * calibration(self.values - mean, np.sqrt(variance + first.noise**2))
        return replace(
            self, noise=noise, calibration=round(factor, 2), _solved=[regression]
        ), mean - self.values

    def predict(self, pool: Pool, rows: Array, covariates: Array) -> tuple[Array, Array]:
        """The value and its uncertainty. A compound that it was trained on is predicted from the others."""
        regression = self.regression(pool)
        column = dict(zip(self.ids, range(len(self.ids)), strict=True))
        known = np.array([column.get(pool.ids[row], -1) for row in rows], int)
        mean, variance = (values[known] for values in regression.left_out())
        if (new := known < 0).any():
            own = kernel(partial(pool.structures.own, rows=rows[new]), self.amplitudes)
            own = own + METHOD.estimator_trend_spread**2 * np.square(covariates[new]).sum(axis=1)
            mean[new], variance[new] = regression.predict(
                self.covariance(pool, rows[new], covariates[new]), own
            )
        return mean, self.calibration * np.sqrt(variance + self.amplitudes["own"] ** 2)

    def row(self, relative_errors: Array) -> dict[str, Any]:
        """Its row of `estimators`, with its errors on compounds that were left out."""
        return {
            "estimator": self.name,
            "model_version": VERSION,
            "n_compounds": len(self.ids),
            **scores(relative_errors),
            "coefficient_names": [*self.amplitudes, "calibration"],
            "coefficient_values": [*self.amplitudes.values(), self.calibration],
            "training_ids": self.ids,
            "training_rows": np.column_stack([self.values, self.noise, self.covariates]).tolist(),
        }

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Estimator":
        numbers = np.array(row["training_rows"])
        named = tuple(zip(row["coefficient_names"], row["coefficient_values"], strict=True))
        of_kernel = METHOD.estimator_trend_spread, METHOD.typical_size_m3_mol, METHOD.most_counted_features
        return _stored(row["estimator"], named, tuple(row["training_ids"]), numbers.tobytes(), of_kernel)


@lru_cache(maxsize=8)
def _stored(
    name: str,
    named: tuple[tuple[str, float], ...],
    ids: tuple[str, ...],
    numbers: bytes,
    _of_kernel: tuple[float, ...],
) -> Estimator:
    """The same object for the same row and constants, so that a second compound is estimated at once."""
    amplitudes, table = dict(named), np.frombuffer(numbers).reshape(len(ids), -1)
    factor = amplitudes.pop("calibration")
    return Estimator(name, amplitudes, list(ids), table[:, 0], table[:, 1], table[:, 2:], factor)


def scores(relative_errors: Array) -> dict[str, float]:
    median, ninth_decile = np.quantile(100 * np.abs(relative_errors), [0.5, 0.9])
    return {"loo_median_pct": float(f"{median:.3g}"), "loo_p90_pct": float(f"{ninth_decile:.3g}")}


def best_known(noise: Array) -> Array:
    """The places, in order, of as many compounds as an estimator may be trained on."""
    return np.sort(np.argsort(noise, kind="stable")[: METHOD.most_training_compounds])


def rounded(value: float, u: float, least_step: float = 0) -> tuple[float, float]:
    """A value and its relative uncertainty, no finer than they deserve.

    So most new data leave them as they were, and with them all the fits that rest on them.
    """
    u = 2 ** (
        round(
            METHOD.estimate_rounding["u_steps_per_doubling"]
            * np.log2(max(u, METHOD.estimate_rounding["least_u"]))
        )
        / METHOD.estimate_rounding["u_steps_per_doubling"]
    )
    step = 2 ** np.floor(np.log2(max(u / METHOD.estimate_rounding["steps_per_u"], least_step)))
    return float(f"{np.exp(round(np.log(value) / step) * step):.6g}"), float(f"{u:.3g}")
