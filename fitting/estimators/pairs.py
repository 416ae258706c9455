"""Estimates the excess volume of any two liquids from the pairs that were measured.

It is a Gaussian process over pairs, whose kernel is k(a,c) k(b,d) ± k(a,d) k(b,c). What it predicts for all
pairs is then reduced to short vectors, so that a pair's term is a dot product, in SQL too.
"""

from collections.abc import Mapping
from hashlib import sha256
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import orthogonal_procrustes
from scipy.sparse.linalg import svds

from ...answers.roles import WATER
from ...compounds.structure import ELEMENT, Structure
from ...models.base import Array
from ...models.method import METHOD
from ..data.fluid import Estimates
from ..mixture.expectations import free_volume_vectors
from .estimator import VERSION, best_known, scores
from .gaussian_process import Regression, Structures, calibration
from .rounding import coarse, on_grid


def _property(name: str, properties: list[Estimates], usual: float | None = None) -> Array:
    values = np.array([each.get(name, (np.nan,))[0] for each in properties])
    if usual is None:
        usual = 1.0 if np.isnan(values).all() else float(np.nanmedian(values))
    return np.nan_to_num(values, nan=usual)


def _likeness(liquids: list[Structure], properties: list[Estimates], columns: Array) -> Array:
    """k(a, c): liquids are alike in what they are made of, in their properties, and in their details."""
    structures, everything = Structures(liquids), np.arange(len(properties))
    between, own = structures.between("atoms", everything, columns), structures.own("atoms", everything)
    apart = np.maximum(own[:, None] + own[columns] - 2 * between, 0) / METHOD.pair_composition_length**2
    hydrogen, nitrogen, oxygen = (
        np.array([each.count(ELEMENT, number) for each in liquids]) / structures.size for number in (1, 7, 8)
    )
    described = {
        "is_salt": structures.is_salt,
        "hydrogen": hydrogen,
        "nitrogen": nitrogen**0.5,
        "oxygen": oxygen**0.5,
    }
    physical = np.zeros(apart.shape)
    for name, length in METHOD.pair_descriptor_lengths.items():
        values = (described[name] if name in described else np.log(_property(name, properties))) / length
        physical += (values[:, None] - values[columns]) ** 2
    return (
        METHOD.pair_likeness["any"]
        + METHOD.pair_likeness["physical"] * np.exp(-physical / 2)
        + METHOD.pair_likeness["composition"] * np.exp(-np.sqrt(apart + physical))
        + METHOD.pair_likeness["similarity"] * structures.between("similarity", everything, columns)
    )


def _pair_kernels(likeness: Array, a: Array, b: Array) -> dict[str, Array]:
    of_a, of_b = likeness[a], likeness[b]
    straight = of_a.take(a, axis=1) * of_b.take(b, axis=1)
    crossed = of_a.take(b, axis=1) * of_b.take(a, axis=1)
    return {"even": straight + crossed, "odd": straight - crossed}


def _trained(kernel: Array, values: Array, expected: Array, noise: Array, part: str) -> Regression:
    amplitude, own = METHOD.pair_amplitudes[part]
    # Large excess volumes are also the least regular.
    noise = np.sqrt(noise**2 + own**2 + (METHOD.pair_relative_noise * values) ** 2)
    return Regression(amplitude**2 * kernel, values - expected, noise)


def short_vectors(matrix: Array, ids: list[str], rank: int, is_odd: bool) -> tuple[Array, Array]:
    """Rows whose products are close to `matrix`, and which move little when it does, on a coarse grid.

    The sign of a singular vector is arbitrary, and an antisymmetric matrix has them in pairs that may be
    rotated at will. So each is turned towards a direction that the liquids' ids alone decide.
    """
    left, sizes, right = svds(matrix, rank, v0=np.ones(len(ids)))
    order, width = np.argsort(-sizes), 2 if is_odd else 1
    both = np.array([left, np.asarray(right).T])[..., order] * np.sqrt(sizes[order])
    towards = np.array([list(sha256(key.encode()).digest()[:width]) for key in ids]) - 127.5
    for start in range(0, rank, width):
        block = both[..., start : start + width]
        block[:] = block @ orthogonal_procrustes(block[0], towards[:, : block.shape[-1]])[0]
    left, right = on_grid(both, METHOD.pair_vector_step)
    return left, right


def train_pair_vectors(
    structures: Mapping[str, Structure], properties: Mapping[str, Estimates], measured: list[dict[str, Any]]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Rows of `mixing_vectors` for the liquids of `structures`, and of `mixing_estimators`.

    `measured` holds rows of `mixing_properties`.
    """
    ids = list(structures)
    place = {key: i for i, key in enumerate(ids)}
    found = {(row["fluid_id"], row["quantity"]): (row["value"], row["value_u"]) for row in measured}
    pairs = sorted(
        key
        for key, quantity in found
        if quantity == "excess_even" and all(k in place for k in key.split("+"))
    )
    own, is_water = [properties.get(key, {}) for key in ids], np.array([key == WATER for key in ids], bool)
    expansivity = on_grid(_property("expansivity", own, METHOD.expected_excess["usual_expansivity"]), 2e-5)
    is_salt = np.array([each.is_salt for each in structures.values()], bool)
    rule = free_volume_vectors(expansivity, is_water, is_salt)
    if len(pairs) < METHOD.least_training_pairs:
        return (_with_water(ids, rule, is_water) if is_water.any() else []), []
    pairs = [pairs[i] for i in best_known(np.array([found[key, "excess_even"][1] for key in pairs]))]
    columns, members = np.unique(
        [[place[key] for key in pair.split("+")] for pair in pairs], return_inverse=True
    )
    a, b = members.reshape(-1, 2).T
    likeness = _likeness(list(structures.values()), own, columns)
    by_rule = (rule[0][columns[a]] * rule[1][columns[b]]).sum(axis=1)
    papers = {row["fluid_id"]: row["source_id"] for row in measured}

    kernels, vectors, estimators = _pair_kernels(likeness[columns], a, b), {}, []
    for part, rank in METHOD.pair_vector_lengths.items():
        values, noise = np.array([found[key, f"excess_{part}"] for key in pairs]).T
        regression = _trained(kernels.pop(part), values, by_rule * (part == "even"), noise, part)
        weights = sparse.csr_array(
            (METHOD.pair_amplitudes[part][0] ** 2 * regression.weights, (a, b)), (len(columns),) * 2
        )
        predicted = likeness @ ((weights + weights.T if part == "even" else weights - weights.T) @ likeness.T)
        predicted += rule[0] @ rule[1].T * (part == "even")
        left, right = short_vectors(predicted, ids, min(rank, len(columns) - 1), is_odd=part == "odd")
        vectors |= {f"{part}_left": left, f"{part}_right": right}
        error = regression.left_out_together([papers[key] for key in pairs])[0] - regression.values
        about = {"estimator": f"excess_{part}", "model_version": VERSION, "n_compounds": len(columns)}
        estimators.append(about | scores(error / 4))
        if part == "even":
            vectors["excess_u"] = _uncertainties(likeness, columns, a, b, error, noise)
    return _rows(ids, vectors), estimators


def _with_water(ids: list[str], rule: tuple[Array, Array], is_water: Array) -> list[dict[str, Any]]:
    """With too few pairs to train on, the rule stands alone. Only with water is it much better than none."""
    excess = (rule[0] @ rule[1][is_water.argmax()]).round(3)
    left, none = np.column_stack([is_water, excess]), np.zeros((len(ids), 1))
    u = np.where(is_water, METHOD.unknown_water_excess_u, METHOD.unknown_excess_u)
    return _rows(
        ids,
        {"even_left": left, "even_right": left[:, ::-1], "odd_left": none, "odd_right": none, "excess_u": u},
    )


def _rows(ids: list[str], vectors: Mapping[str, Array]) -> list[dict[str, Any]]:
    return [
        {"fluid_id": key} | {name: each[i].tolist() for name, each in vectors.items()}
        for i, key in enumerate(ids)
    ]


def _uncertainties(likeness: Array, columns: Array, a: Array, b: Array, error: Array, noise: Array) -> Array:
    """For each liquid: how its own pairs, and those of its like, were missed while left out."""
    members, size = np.concatenate([a, b]), np.tile(np.abs(error), 2)
    count, total = np.zeros((2, len(likeness)))
    count[columns], total[columns] = np.bincount(members), np.bincount(members, size)
    near = likeness**METHOD.pair_neighbour_power
    of_its_like = (
        METHOD.pair_neighbour_widening * near @ (total / np.maximum(count, 1))[columns] / near.sum(axis=1)
    )
    typical = (total + METHOD.pair_prior_pairs * of_its_like) / (count + METHOD.pair_prior_pairs)
    spread = np.hypot(typical[columns][a], typical[columns][b])
    return coarse(METHOD.new_paper_widening["pairs"] * typical * calibration(error, np.hypot(spread, noise)))
