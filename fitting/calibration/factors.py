"""From the trials to a factor on the uncertainty of each kind of answer."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ...models.method import METHOD
from ...schemas.arrow import Tables, from_rows

_BAND = 1.96


def _learnt(trials: list[dict[str, Any]]) -> dict[str, Any]:
    """Each data set counts once. Few of them move the factor only a little from 1."""
    rule, sizes = METHOD.calibration_rule, Counter((row["source_id"], row["fluid_id"]) for row in trials)
    weights = np.array([1 / sizes[row["source_id"], row["fluid_id"]] for row in trials])
    miss, u, stated = np.array(
        [[row[f"{name}_pct"] for name in ("deviation", "value_u", "stated_u")] for row in trials]
    ).T
    needed = np.sqrt(np.maximum((miss / _BAND) ** 2 - stated**2, 0)) / u
    wanted = np.clip(
        np.quantile(needed, rule["held"], weights=weights, method="inverted_cdf"), *rule["limits"]
    )
    trust = max(len(sizes) - rule["least_sets"], 0) / (len(sizes) + rule["least_sets"])
    factor = round(float(wanted**trust), 1)

    def held(by: float) -> float:
        return round(100 * float(np.average(needed <= by, weights=weights)), 1)

    return {
        "factor": factor,
        "n_sets": len(sizes),
        "uncalibrated_held_pct": held(1),
        "band_held_pct": held(factor),
    }


def calibrate(inputs: Tables) -> Tables:
    kinds = defaultdict(list)
    for row in inputs["trials"].to_pylist():
        kinds[row["model"], row["basis"]].append(row)
    rows = ({"model": model, "basis": basis} | _learnt(kinds[model, basis]) for model, basis in sorted(kinds))
    return {"calibration": from_rows("calibration", rows)}
