"""Estimates the volume that a compound takes up in a solvent in which nobody measured it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...answers.roles import WATER, Row
from ...models.base import Array
from ...models.compound import Compound
from ...models.method import METHOD
from ...models.mixture.excess_volume import SOLUTE, SOLUTE_UNIT, Term
from ..mixture.expectations import (
    THETA,
    Powers,
    W,
    as_terms,
    liquid_volumes,
    rule_errors,
)
from .estimator import Estimator, Pool, best_known
from .solute import CROWDING, VOLUME, Solute, Value, solutes_of

_IN_WATER = ((0, 0, 0), (1, 0, 0), (2, 0, 0), (4, 0, 0), (0, 1, 0), (2, 1, 0), (0, 2, 0))
_ELSEWHERE = ((0, 0, 0), (2, 0, 0), (0, 1, 0))


def _in_water(measured: Sequence[Row], quantity: str) -> dict[str, Row]:
    rows = (
        r
        for r in measured
        if r["quantity"] == quantity and WATER in r["fluid_id"] and r["solute_id"] != WATER
    )
    return {row["solute_id"]: row for row in sorted(rows, key=lambda row: row["solute_id"])}


def _pool(solutes: Mapping[str, Solute]) -> Pool:
    return Pool({key: solute.parts.structure for key, solute in solutes.items()})


def train_solute_estimators(solutes: Mapping[str, Solute], measured: Sequence[Row]) -> list[dict[str, Any]]:
    """Rows of `mixing_estimators`, from the apparent volumes in water among `mixing_properties`."""
    volumes, trained = _in_water(measured, VOLUME), []
    for quantity, amplitudes in METHOD.solute_estimators.items():
        rows = [row for key, row in _in_water(measured, quantity).items() if key in solutes]
        if len(rows) < METHOD.least_training_solutes:
            continue
        keys = [row["solute_id"] for row in rows]
        expected, unit = np.array(
            [solutes[k].expected(quantity, volumes[k]["value"] / SOLUTE_UNIT) for k in keys]
        ).T
        values, noise = (np.array([row[name] for row in rows]) / SOLUTE_UNIT for name in ("value", "value_u"))
        best = best_known(noise / unit)
        own = {keys[i]: solutes[keys[i]] for i in best}
        excess, excess_u = (each[best].round(5) for each in ((values - expected) / unit, noise / unit))
        fresh = Estimator(
            quantity, amplitudes, list(own), excess, excess_u, np.array([s.covariates for s in own.values()])
        )
        estimator, errors = fresh.trained(
            _pool(own),
            {row["solute_id"]: row["source_id"] for row in rows},
            METHOD.new_paper_widening["solutes"],
        )
        trained.append(estimator.row(errors * unit[best]))
    return trained


def _estimated(
    estimators: Sequence[Row], quantity: str, solutes: Mapping[str, Solute], wanted: Sequence[str]
) -> dict[str, Value]:
    """In the estimator's units. With none, the rule stands alone, and serves for tabulated ions only."""
    pool, rows = _pool(solutes), [row for row in estimators if row["estimator"] == quantity]
    if not rows:
        wanted = [key for key in wanted if solutes[key].parts.is_tabulated]
        return dict.fromkeys(wanted, (0.0, 0.0))
    covariates = np.array([solutes[key].covariates for key in wanted])
    mean, spread = Estimator.from_row(rows[0]).predict(pool, pool.places(wanted), covariates)
    return dict(zip(wanted, zip(mean.tolist(), spread.tolist(), strict=True), strict=True))


def _row(
    key: str, members: tuple[int, int], solute: Solute, powers: Sequence[Powers], curves: Sequence[Array]
) -> dict[str, Any]:
    """Of `pair_terms`, from the apparent volumes at `W` and `THETA`, and then each shape of their error."""
    table = np.column_stack(curves)
    table[:, 0] -= liquid_volumes(solute.liquid, THETA) if solute.liquid else 0
    terms = as_terms(powers, table, solute.ends_at_liquid)
    terms = np.pad(terms, ((0, 1), (0, len(powers) + 2 - len(curves))))
    terms[-1, -1] = METHOD.solute_slope_spreads["liquid" if solute.ends_at_liquid else "solid"][-1]
    return {
        "fluid_id": key,
        "coefficient_names": [Term(SOLUTE, members, each).name for each in (*powers, (0, 0, 1))],
        "coefficient_values": terms[:, 0].tolist(),
        "covariance_factor": terms[:, 1:].tolist(),
        "note": "Estimated from its ions."
        if solute.parts.is_tabulated
        else "Estimated from other solutions.",
    }


def _curves_in_water(solute: Solute, volume: Value, crowded: Value) -> list[Array]:
    rest, of_volume, of_crowding = solute.shapes(W, THETA)
    of_crowding = 100 * solute.parts.structure.size / METHOD.typical_size_m3_mol * of_crowding
    curves = [
        rest + volume[0] * of_volume + crowded[0] * of_crowding,
        volume[1] * of_volume,
        crowded[1] * of_crowding,
    ]
    if solute.ends_at_liquid:
        return [
            *curves,
            solute.as_liquid[1] * W,
            METHOD.solute_slope_spreads["liquid"][1] * THETA * (1 - W / 2),
        ]
    if not solute.parts.ions:
        _, by_theta, _ = METHOD.solute_slope_spreads["solid"]
        return [*curves, METHOD.electrolyte_spreads["form"] * (2 * W) ** 2, by_theta * THETA]
    of_volume, of_crowding, *others = rule_errors(solute.parts, solute.compound.molar_mass, W, THETA)
    of_volume = of_volume * solute.parts.is_tabulated
    return [curves[0], np.fmax(curves[1], of_volume), np.fmax(curves[2], of_crowding), *others]


def _curves_elsewhere(solute: Solute, in_water: Value | None, others: Sequence[Value]) -> list[Array] | None:
    is_liquid = solute.ends_at_liquid and not solute.compound.melting_temperature > METHOD.ordinary_to_k
    is_liquid &= not solute.parts.ions and not solute.parts.n_zwitterions
    kind = "liquid" if is_liquid else "solid" if solute.ends_at_liquid else "salt"
    between = METHOD.between_other_solvents[kind]
    evidence = [(volume, math.hypot(u, between)) for volume, u in others]
    if in_water:
        swelling = METHOD.shrinkage_in_water * (not solute.parts.ions)
        evidence.append(
            (in_water[0] + swelling, math.hypot(in_water[1], METHOD.water_to_solvent_factor * between))
        )
    if solute.ends_at_liquid:
        evidence.append((solute.as_liquid[0], math.hypot(solute.as_liquid[1], between)))
    if not evidence:
        return None
    volumes, spreads = np.array(evidence).T
    volume, total = np.average(volumes, weights=spreads**-2, returned=True)
    u = math.hypot(total**-0.5, between / METHOD.new_solvent_divisor)
    if solute.liquid and solute.ends_at_liquid:
        (liquid, doubt), by_theta = solute.as_liquid, METHOD.solute_slope_spreads["liquid"][1]
        mean = liquid_volumes(solute.liquid, THETA) + (volume - liquid) * (1 - W)
        return [mean, u * (1 - W), doubt * W, by_theta * THETA]
    (by_share, by_theta, _), spreads = METHOD.solid_solute_slopes, METHOD.solute_slope_spreads["solid"]
    return [volume + by_share * W + by_theta * THETA, u + 0 * W, spreads[0] * W, spreads[1] * THETA]


def solute_terms(
    estimators: Sequence[Row], solutes: Mapping[str, Solute], wanted: Sequence[str], measured: Sequence[Row]
) -> Iterator[dict[str, Any]]:
    """For each that is `wanted`: its terms in water, and under its own id those in any other solvent.

    `solutes` also has those that the estimators were trained on. Of the gases only acids are estimated.
    """
    wanted = [key for key in wanted if solutes[key].parts.ions or not solutes[key].is_gas]
    if not wanted:
        return
    volumes, crowded = (_estimated(estimators, quantity, solutes, wanted) for quantity in (VOLUME, CROWDING))
    own, others = _in_water(measured, VOLUME), defaultdict(list)
    for row in (row for row in measured if row["quantity"] == VOLUME and WATER not in row["fluid_id"]):
        others[row["solute_id"]].append((row["value"] / SOLUTE_UNIT, row["value_u"] / SOLUTE_UNIT))
    for key in wanted:
        solute, volume = solutes[key], None
        if key in volumes:
            expected, unit = solute.expected(VOLUME, 0)
            volume = expected + unit * volumes[key][0], unit * volumes[key][1]
        if key in own and (not volume or own[key]["value_u"] / SOLUTE_UNIT < volume[1]):
            volume = own[key]["value"] / SOLUTE_UNIT, own[key]["value_u"] / SOLUTE_UNIT
        if volume:
            curves = _curves_in_water(solute, volume, crowded.get(key, (0.0, METHOD.untrained_crowding_u)))
            yield _row(
                "+".join(sorted((key, WATER))), (0, 1) if key < WATER else (1, 0), solute, _IN_WATER, curves
            )
        if not solute.is_gas and (curves := _curves_elsewhere(solute, volume, others[key])):
            yield _row(key, (0, 1), solute, _ELSEWHERE, curves)


def unlisted_solute_terms(
    estimators: Sequence[Row],
    trained_on: Mapping[str, Compound],
    unlisted: Mapping[str, Compound],
    liquids: Mapping[str, Row],
) -> Iterator[dict[str, Any]]:
    """By a release's `mixing_estimators`, for compounds that it does not list."""
    solutes = solutes_of({**trained_on, **unlisted}, liquids)
    return solute_terms(estimators, solutes, [key for key in unlisted if key in solutes], [])
