"""Any mixture's `helmholtz_mixture`, put together from its components and from what is known of its pairs."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple, cast

import numpy as np

from ..models.base import Array
from ..models.catalogue import MODELS, MULTI_FLUID
from ..models.compound import Compound
from ..models.method import METHOD
from ..models.mixture import members
from ..models.mixture.multi_fluid import ADJUSTED, OF_THE_BOUNDARY, pair_name
from .dense_mixture import DenseFit, member_of
from .fit import Fit
from .mixture import load_fit
from .roles import Row


class Pair(NamedTuple):
    values: dict[str, float]
    factor: Array  # of the covariance of the reducing parameters
    scatter: float
    origin: str  # in a word


def best_surfaces(rows: Iterable[Row]) -> dict[str, Row]:
    """By fluid id: a compound's best `helmholtz`, and a pair's best `helmholtz_mixture`."""
    ranked = sorted((row for row in rows if row["rank"] is not None), key=lambda row: -row["rank"])
    return {row["fluid_id"]: row for row in ranked if MODELS[row["model"]].covers_gas}


def _coefficients(row: Row | None) -> dict[str, float]:
    return dict(zip(row["coefficient_names"], row["coefficient_values"], strict=True)) if row else {}


def components_of(
    keys: Sequence[str],
    compounds: Sequence[Compound],
    liquids: Mapping[str, Row],
    surfaces: Mapping[str, Row],
) -> tuple[list[Row], dict[str, float]] | None:
    """The fits to build on, and the mixture's constants. None if a component has no critical point."""
    used = [surfaces.get(key) or liquids.get(key) for key in keys]
    if not all(
        _coefficients(row).get("Pc") and c.molar_mass > 0 for row, c in zip(used, compounds, strict=True)
    ):
        return None
    constants = {}
    for number, (key, compound) in enumerate(zip(keys, compounds, strict=True), 1):
        constants[f"M{number}"] = float(compound.molar_mass)
        constants[f"T_melt{number}"] = _coefficients(liquids.get(key)).get("T_melt", 0.0)
        constants[f"kind{number}"] = float(members.kind_of(compound.formula))
    return [row for row in used if row], constants


def known_pair(row: Row) -> Pair:
    """From a row of `fits` or of `computed_pairs`."""
    c = _coefficients(row)
    values = {stem: c[pair_name(stem, 0, 1)] for stem in (*ADJUSTED, *OF_THE_BOUNDARY)}
    return Pair(values, np.array(row["covariance_factor"], float), row["scatter_pct"] / 100, row["origin"])


def expected_pair(first: Mapping[str, float], second: Mapping[str, float], kinds: Sequence[int]) -> Pair:
    """From the constants of two members."""
    row = METHOD.dense_pairs_of_kinds[max(kinds)][min(kinds)]
    found = members.expected_pair((first["Tc"], second["Tc"]), (1 / first["rhoc"], 1 / second["rhoc"]), row)
    values = {stem: float(found[stem]) for stem in (*ADJUSTED, *OF_THE_BOUNDARY)}
    return Pair(values, np.diag(members.expected_errors(found)), METHOD.dense_least_scatter, "predicted")


def pairs_of(
    keys: Sequence[str], used: Sequence[Row], constants: Mapping[str, float], known: Mapping[str, Row]
) -> dict[tuple[int, int], Pair]:
    each = [member_of(Fit.from_row(row), constants[f"M{i}"]).c for i, row in enumerate(used, 1)]
    kinds = [int(constants[f"kind{i}"]) for i in range(1, len(keys) + 1)]
    return {
        (a, b): known_pair(row)
        if (row := known.get(f"{keys[a]}+{keys[b]}"))
        else expected_pair(each[a], each[b], (kinds[a], kinds[b]))
        for a, b in combinations(range(len(keys)), 2)
    }


def _note(pairs: Iterable[Pair]) -> str:
    origins = [pair.origin for pair in pairs]
    words = {"measured": "fitted to measured data", "computed": "fitted to computed data"}
    counts = (f"{origins.count(each)} {words.get(each, each)}" for each in sorted(set(origins)))
    return f"Put together from its components and its pairs: {', '.join(counts)}."


def estimated_dense(
    fluid_id: str,
    compounds: Sequence[Compound],
    liquids: Mapping[str, Row],
    surfaces: Mapping[str, Row],
    computed: Mapping[str, Row],
) -> dict[str, Any] | None:
    """A row like those of `fits`, with its "parts". The mappings are by fluid id.

    A pair's parameters come from its own fit; else from `computed_pairs`; else from a rule.
    """
    keys = fluid_id.split("+")
    if not (found := components_of(keys, compounds, liquids, surfaces)):
        return None
    used, constants = found
    pairs, size = pairs_of(keys, used, constants, {**computed, **surfaces}), len(ADJUSTED)
    fitted = (surfaces.get(f"{keys[a]}+{keys[b]}") for a, b in pairs)
    used += filter(None, fitted)
    c = {pair_name(stem, *at): pair.values[stem] for at, pair in pairs.items() for stem in ADJUSTED}
    factor = np.zeros((len(c), len(c)))
    for start, (at, pair) in zip(range(0, len(c), size), pairs.items(), strict=True):
        factor[start : start + size, start : start + size] = pair.factor
        c |= {pair_name(stem, *at): pair.values[stem] for stem in OF_THE_BOUNDARY}
        c[pair_name("scatter", *at)] = pair.scatter
    c |= constants
    (t_min, t_max), (p_min, p_max) = METHOD.dense_temperatures_k, METHOD.dense_pressures_pa
    scatter = 100 * METHOD.dense_least_scatter
    return {
        "fluid_id": fluid_id,
        "model": MULTI_FLUID.name,
        "kind": "predicted",
        **{"n_points": 0, "n_sources": 0},
        **{"t_min_k": t_min, "t_max_k": t_max, "p_min_pa": p_min, "p_max_pa": p_max},
        **{"domain_t_k": [t_min, t_max], "domain_p_min_pa": [p_min] * 2, "domain_p_max_pa": [p_max] * 2},
        "coefficient_names": list(c),
        "coefficient_values": list(c.values()),
        "covariance_factor": factor,
        "scatter_pct": scatter,
        "scatter_densities_kg_m3": [0.0, 1.0],
        "scatter_by_density_pct": [scatter] * 2,
        "note": _note(pairs.values()),
        "builds_on": [row["fit_id"] for row in used],
        "parts": used,
    } | dict.fromkeys(
        ("fit_id", "origin", "rank", "composition_rank", "mole_fractions", "reference", "phase")
    )


def with_dense_estimate(rows: Sequence[dict[str, Any]], estimate: dict[str, Any]) -> list[dict[str, Any]]:
    """It stands before the cubic equations, and where it leads also before the estimate for the liquid."""
    ranked = ((place, MODELS[row["model"]]) for place, row in enumerate(rows, 1) if row["rank"] is not None)
    place = max((place for place, model in ranked if model.covers_gas or not model.is_predictive), default=0)
    ahead = [*rows[:place], estimate]
    if any(row["fit_id"] is None for row in rows[:place]) and cast(DenseFit, load_fit(estimate)).leads:
        ahead.sort(key=lambda row: row["fit_id"] is None and row is not estimate)
    ahead = [row if row["fit_id"] else row | {"rank": rank} for rank, row in enumerate(ahead, 1)]
    return [*ahead, *rows[place:]]
