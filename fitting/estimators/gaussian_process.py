"""Gaussian-process regression on molecular structure (Rasmussen and Williams, 2006, chapters 2 and 5)."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky, get_lapack_funcs

from ...compounds.structure import ATOM, ELEMENT, N_KINDS, NEIGHBOURS, RING_OR_PART, Structure
from ...models.base import Array
from ...models.method import METHOD

(_invert_triangle,) = get_lapack_funcs(("trtri",), dtype=float)

_HELD_SHARE, _BAND = 0.95, 1.96
# The features that each linear part of a kernel counts. With the suffix, salts and molecules share none.
_KINDS = {
    "elements": [ELEMENT],
    "types": [ATOM, RING_OR_PART],
    "atoms": [ELEMENT, ATOM, RING_OR_PART],
    "groups": [NEIGHBOURS],
}
_BY_CLASS = "_by_class"


class Structures:
    """Compounds as sparse matrices, and what a kernel needs of every pair of them."""

    def __init__(self, structures: Sequence[Structure]) -> None:
        self.size = np.array([each.size for each in structures]) / METHOD.typical_size_m3_mol
        self._row = np.repeat(np.arange(len(structures)), [len(each.features) for each in structures])
        self._feature = np.array([feature for each in structures for feature in each.features], np.int64)
        self._count = np.array([count for each in structures for count in each.counts], np.int64)
        self._kind = self._feature % N_KINDS
        self.is_salt = np.array([each.is_salt for each in structures])
        self._matrices: dict[str, tuple[sparse.csr_array, Array]] = {}

    def _matrix(self, row: Array, feature: Array, value: Array) -> sparse.csr_array:
        distinct, column = np.unique(feature, return_inverse=True)
        return sparse.csr_array((value.astype(np.float32), (row, column)), (len(self.size), len(distinct)))

    def _counts(self, part: str) -> tuple[sparse.csr_array, Array]:
        """A row for each compound, and each row's product with itself."""
        if part not in self._matrices:
            if part == "similarity":
                # A count of n is n ones, so that a product adds up the smaller of each two counts.
                most = METHOD.most_counted_features
                count = np.minimum(self._count, most) * (self._kind != ELEMENT)
                nth = np.arange(count.sum()) - np.repeat(count.cumsum() - count, count)
                entries = (
                    np.repeat(self._row, count),
                    np.repeat(self._feature, count) * most + nth,
                    nth * 0 + 1,
                )
            elif part == "identity":
                everyone = np.arange(len(self.size))
                entries = everyone, everyone, everyone * 0 + 1
            else:
                wanted = np.isin(self._kind, _KINDS[part.removesuffix(_BY_CLASS)])
                apart = self.is_salt[self._row] & part.endswith(_BY_CLASS)
                entries = self._row[wanted], (2 * self._feature + apart)[wanted], self._count[wanted]
            matrix = self._matrix(*entries)
            self._matrices[part] = matrix, np.asarray((matrix * matrix).sum(axis=1))
        return self._matrices[part]

    def own(self, part: str, rows: Array) -> Array:
        """One part of a kernel, of some compounds with themselves."""
        return (
            np.ones(len(rows)) if part == "similarity" else self._counts(part)[1][rows] / self.size[rows] ** 2
        )

    def between(self, part: str, rows: Array, columns: Array) -> Array:
        """The same between two sets of compounds."""
        matrix, total = self._counts(part)
        common = (matrix[rows] @ matrix[columns].T).toarray()
        if part == "similarity":
            return common / (total[rows, None] + total[columns] - common).astype(float)
        return common * (1 / np.outer(self.size[rows], self.size[columns]))

    def are_like(self, known: Array) -> Array:
        """Whether others among `known` have each compound's elements, and most of its kinds of atom."""
        distinct, feature = np.unique(self._feature, return_inverse=True)
        is_known = np.isin(self._row, known)
        n_others = np.bincount(feature[is_known], minlength=len(distinct))[feature] - is_known
        strange_element = np.bincount(
            self._row, (self._kind == ELEMENT) & (n_others < METHOD.least_compounds_with_element)
        )
        atoms = self._count * (self._kind == ATOM)
        return (strange_element == 0) & (
            METHOD.atoms_per_unfamiliar_atom * np.bincount(self._row, atoms * (n_others < 1))
            <= np.bincount(self._row, atoms)
        )


@dataclass(frozen=True)
class Regression:
    """Values at some items, of which `covariance` is the prior, seen through noise."""

    covariance: Array
    values: Array
    noise: Array  # standard deviation

    @cached_property
    def _whitening(self) -> Array:
        """The inverse of the Cholesky factor. The whole inverse would take twice as long."""
        noisy = self.covariance.copy()
        noisy[np.diag_indices(len(noisy))] += self.noise**2
        factor = cholesky(noisy.T, lower=True, overwrite_a=True)  # transposed, so that LAPACK needs no copy
        return _invert_triangle(factor, lower=True, overwrite_c=True)[0]

    @cached_property
    def weights(self) -> Array:
        return self._whitening @ self.values @ self._whitening

    @cached_property
    def own_precision(self) -> Array:
        """The diagonal of the noisy covariance's inverse."""
        return np.einsum("ij,ij->j", self._whitening, self._whitening)

    def precision(self, columns: Sequence[int]) -> Array:
        """Some columns of that inverse."""
        return self._whitening.T @ self._whitening[:, list(columns)]

    def left_out(self) -> tuple[Array, Array]:
        """Each item's prediction from all the others, and its variance without the item's own noise."""
        precision = self.own_precision
        return self.values - self.weights / precision, np.maximum(1 / precision - self.noise**2, 0)

    def left_out_together(self, groups: Sequence[Any]) -> tuple[Array, Array]:
        """The same while all the items of its group are left out. An item whose group is None is alone."""
        mean, variance = self.left_out()
        members = defaultdict(list)
        for place, group in enumerate(groups):
            members[group].append(place)
        for places in (places for group, places in members.items() if group and len(places) > 1):
            block = self._whitening[:, places]
            covariance = np.linalg.inv(block.T @ block)
            mean[places] = self.values[places] - covariance @ self.weights[places]
            variance[places] = np.maximum(covariance.diagonal() - self.noise[places] ** 2, 0)
        return mean, variance

    def predict(self, cross: Array, own: Array) -> tuple[Array, Array]:
        """The mean and the variance of items, from their covariances with the known ones and their own."""
        return cross @ self.weights, np.maximum(own - np.square(cross @ self._whitening.T).sum(axis=1), 0)

    def robust_noise(self) -> Array:
        """Raised where the others do not bear a value out, since some compounds are misfiled."""
        mean, variance = self.left_out()
        surplus = ((self.values - mean) / METHOD.estimator_outlier_sigmas) ** 2 - variance - self.noise**2
        return np.sqrt(self.noise**2 + METHOD.estimator_outlier_sigmas**2 * np.maximum(surplus, 0))


def calibration(error: Array, spread: Array) -> float:
    """The factor on `spread` at which the 95 % band holds that share of the errors."""
    return float(np.quantile(np.abs(error) / spread, _HELD_SHARE) / _BAND)


def kernel(part: Callable[[str], Array], amplitudes: Mapping[str, float]) -> Array:
    return np.asarray(sum(size**2 * part(name) for name, size in amplitudes.items() if name != "own"))
