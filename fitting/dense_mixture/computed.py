"""The pairs that come with pvtreg, which scripts/make_computed_pairs.py fitted to CoolProp's mixtures."""

import csv
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...models.method import METHOD
from ...models.mixture.multi_fluid import ADJUSTED, OF_THE_BOUNDARY, pair_name
from ...schemas.arrow import Tables, from_rows

TABLE = Path(__file__).with_name("computed_pairs.csv")
STEMS = (*ADJUSTED, *OF_THE_BOUNDARY)


def _row(line: dict[str, str]) -> dict[str, Any]:
    return {
        "fluid_id": line["fluid_id"],
        "origin": "computed",
        "coefficient_names": [pair_name(stem, 0, 1) for stem in STEMS],
        "coefficient_values": [float(line[stem]) for stem in STEMS],
        "covariance_factor": np.diag([float(line[f"u_{stem}"]) for stem in ADJUSTED]).tolist(),
        "scatter_pct": 100 * METHOD.dense_least_scatter,
        "reference": f"Fitted to states computed with CoolProp, model {line['model']}",
    }


@cache
def _lines() -> dict[str, dict[str, str]]:
    lines = (line for line in TABLE.read_text("utf-8").splitlines() if not line.startswith("#"))
    return {line["fluid_id"]: line for line in csv.DictReader(lines)}


def computed_pairs(compounds: Collection[str]) -> dict[str, dict[str, Any]]:
    """By fluid id, the rows for the pairs among these compounds."""
    return {key: _row(line) for key, line in _lines().items() if all(c in compounds for c in key.split("+"))}


def list_computed_pairs(inputs: Tables) -> Tables:
    rows = computed_pairs(set(inputs["fluids"]["fluid_id"].to_pylist())).values()
    return {"computed_pairs": from_rows("computed_pairs", rows)}
