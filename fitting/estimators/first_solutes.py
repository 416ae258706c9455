"""How a release of format 2 estimates a solute that it does not list. Its answers must not change."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...answers.roles import WATER, Row, is_ordinary
from ...compounds.structure import Structure
from ...models.base import ATMOSPHERE
from ...models.catalogue import RACKETT_TAIT
from ...models.compound import Compound
from ...models.method import METHOD
from ...models.mixture.excess_volume import SOLUTE, SOLUTE_UNIT, T_REFERENCE, Term
from .estimator import Estimator, Pool

NAME = "solute_volume"


def _covariates(pool: Pool, rows: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(rows)), 1 / pool.structures.size[rows]]).round(4)


def _terms(
    key: str, members: tuple[int, int], volume: float, u: float, liquid: float | None
) -> dict[str, Any]:
    """A row of `pair_terms`, from volumes in cm³/g. The apparent volume ends at that of the `liquid`."""
    by_share, by_theta, by_pi = METHOD.solute_slope_spreads["solid" if liquid is None else "liquid"]
    values = (
        [volume, *METHOD.solid_solute_slopes] if liquid is None else [volume - liquid, liquid - volume, 0, 0]
    )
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


def first_solute_terms(
    estimators: Sequence[Row],
    structures: Mapping[str, Structure],
    solutes: Mapping[str, Compound],
    liquids: Mapping[str, Row],
) -> Iterator[dict[str, Any]]:
    """For each solute but the gases: its terms in water, and under its own id those in any other solvent."""
    solutes = {
        key: c
        for key, c in solutes.items()
        if not METHOD.liquid_hottest * c.critical_temperature < METHOD.ordinary_to_k
    }
    in_water = {}
    stored = [Estimator.from_row(row) for row in estimators if row["estimator"] == NAME]
    if stored and (ids := [key for key in solutes if key in structures]):
        pool = Pool(structures)
        rows = pool.places(ids)
        scale = (
            METHOD.solute_volume_m3_mol
            * pool.structures.size[rows]
            / [solutes[key].molar_mass for key in ids]
            / SOLUTE_UNIT
        )
        mean, spread = stored[0].predict(pool, rows, _covariates(pool, rows))
        in_water = dict(zip(ids, zip(mean * scale, spread * scale, strict=True), strict=True))

    for key in solutes:
        liquid = _liquid_volume(liquids.get(key))
        between = METHOD.between_solvents["solid" if liquid is None else "liquid"]
        evidence = []
        if key in in_water:
            volume, u = in_water[key]
            yield _terms("+".join(sorted((key, WATER))), (0, 1) if key < WATER else (1, 0), volume, u, liquid)
            evidence.append((volume, np.hypot(u, METHOD.water_to_solvent_factor * between)))
        if liquid is not None:
            evidence.append((liquid, between))
        if evidence:
            volumes, spreads = np.array(evidence).T
            volume, total = np.average(volumes, weights=spreads**-2, returned=True)
            yield _terms(
                key,
                (0, 1),
                float(volume),
                float(np.hypot(total**-0.5, between / METHOD.new_solvent_divisor)),
                liquid,
            )
