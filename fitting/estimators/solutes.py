"""Estimates the volume that a compound takes up in a solvent in which nobody measured it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...answers.roles import ORDINARY_RANGE, WATER, Row, is_ordinary
from ...compounds.structure import Structure
from ...models.base import ATMOSPHERE
from ...models.catalogue import RACKETT_TAIT
from ...models.compound import Compound
from ...models.mixture.excess_volume import SOLUTE, SOLUTE_UNIT, T_REFERENCE, Term
from .estimator import Estimator, Pool, best_known

NAME = "solute_volume"
_LEAST_SOLUTES = 30
_AMPLITUDES = {"atoms": 0.08, "groups": 0.01, "similarity": 0.03, "own": 0.02}
_VOLUME = 1.4e-4  # m³/mol of a molecule of size 1
# In cm³/g, for a solute that has an estimate as a liquid and for one that has none: how far its volume
# differs between solvents; and the uncertainty of its slopes in the mass fraction, theta and pi.
_BETWEEN_SOLVENTS = {True: 0.07, False: 0.22}
_SLOPE_SPREADS = {True: (0.0, 0.06, 0.06), False: (0.2, 0.1, 0.12)}
_SALT_SLOPES = (0.15, 0.08, 0.0)  # its apparent volume grows with the concentration and the temperature


def _covariates(pool: Pool, rows: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(rows)), 1 / pool.structures.size[rows]]).round(4)


def train_solute_estimator(
    structures: Mapping[str, Structure], compounds: Mapping[str, Compound], measured: Sequence[Row]
) -> list[dict[str, Any]]:
    """Its row of `mixing_estimators`, from the apparent volumes in water among `mixing_properties`."""
    aqueous = [
        r
        for r in measured
        if r["quantity"] == NAME and WATER in r["fluid_id"] and r["solute_id"] in structures
    ]
    aqueous = sorted((row for row in aqueous if row["solute_id"] != WATER), key=lambda row: row["solute_id"])
    if len(aqueous) < _LEAST_SOLUTES:
        return []
    scale = np.array(
        [compounds[r["solute_id"]].molar_mass / structures[r["solute_id"]].size / 1.4 for r in aqueous]
    )
    values, noise = (np.array([row[column] for row in aqueous]) * scale for column in ("value", "value_u"))
    best = best_known(noise)
    ids = [aqueous[i]["solute_id"] for i in best]
    pool = Pool({key: structures[key] for key in ids})
    fresh = Estimator(
        NAME, _AMPLITUDES, ids, values[best].round(4), noise[best], _covariates(pool, pool.places(ids))
    )
    estimator = fresh.trained(pool)
    return [estimator.row(estimator.regression(pool).left_out()[0] - fresh.values)]


def _terms(
    key: str, members: tuple[int, int], volume: float, u: float, liquid: float | None
) -> dict[str, Any]:
    """A row of `pair_terms`, from volumes in cm³/g. The apparent volume ends at that of the `liquid`."""
    by_share, by_theta, by_pi = _SLOPE_SPREADS[liquid is not None]
    values = [volume, *_SALT_SLOPES] if liquid is None else [volume - liquid, liquid - volume, 0, 0]
    factor = np.diag([u, by_share, by_theta, by_pi])
    factor[1, 0] = 0 if liquid is None else -u
    names = [Term(SOLUTE, members, powers).name for powers in ((0, 0, 0), (2, 0, 0), (0, 1, 0), (0, 0, 1))]
    numbers = {
        "coefficient_values": np.round(values, 3).tolist(),
        "covariance_factor": factor.round(3).tolist(),
    }
    return {"fluid_id": key, "coefficient_names": names, "note": "Estimated from other solutions."} | numbers


def _liquid_volume(liquid: Row | None) -> float | None:
    if not (liquid and is_ordinary(liquid)):
        return None
    c = dict(zip(liquid["coefficient_names"], liquid["coefficient_values"], strict=True))
    return 1 / RACKETT_TAIT.for_one_state(c)(T_REFERENCE, ATMOSPHERE) / SOLUTE_UNIT


def solute_terms(
    estimators: Sequence[Row],
    structures: Mapping[str, Structure],
    solutes: Mapping[str, Compound],
    liquids: Mapping[str, Row],
    measured: Sequence[Row],
) -> Iterator[dict[str, Any]]:
    """For each solute but the gases: its terms in water, and under its own id those in any other solvent."""
    solutes = {key: c for key, c in solutes.items() if not 0.95 * c.critical_temperature < ORDINARY_RANGE[1]}
    in_water, others = {}, defaultdict(list)
    stored = [Estimator.from_row(row) for row in estimators if row["estimator"] == NAME]
    if stored and (ids := [key for key in solutes if key in structures]):
        pool = Pool(structures)
        rows = pool.places(ids)
        scale = _VOLUME * pool.structures.size[rows] / [solutes[key].molar_mass for key in ids] / SOLUTE_UNIT
        mean, spread = stored[0].predict(pool, rows, _covariates(pool, rows))
        in_water = dict(zip(ids, zip(mean * scale, spread * scale, strict=True), strict=True))
    for row in (row for row in measured if row["quantity"] == NAME):
        pair = row["value"] / SOLUTE_UNIT, row["value_u"] / SOLUTE_UNIT
        if WATER not in row["fluid_id"]:
            others[row["solute_id"]].append(pair)
        elif pair[1] < in_water.get(row["solute_id"], (0, np.inf))[1]:
            in_water[row["solute_id"]] = pair

    for key in solutes:
        liquid = _liquid_volume(liquids.get(key))
        between = _BETWEEN_SOLVENTS[liquid is not None]
        evidence = [(volume, np.hypot(u, between)) for volume, u in others[key]]
        if key in in_water:
            volume, u = in_water[key]
            yield _terms("+".join(sorted((key, WATER))), (0, 1) if key < WATER else (1, 0), volume, u, liquid)
            evidence.append((volume, np.hypot(u, 2 * between)))
        if liquid is not None:
            evidence.append((liquid, between))
        if evidence:
            volumes, spreads = np.array(evidence).T
            volume, total = np.average(volumes, weights=spreads**-2, returned=True)
            yield _terms(key, (0, 1), float(volume), float(np.hypot(total**-0.5, between / 2)), liquid)
