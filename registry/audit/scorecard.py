"""The measure of a release on densities that it has not seen: what is asked, and how the answers add up."""

import hashlib
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...models.base import Array
from ...models.compound import Compound
from ...schemas.columns import QUESTIONS
from ...schemas.columns.scores import OTHER_PHASES
from ..sql.connection import Connection
from .points import answers_at, states_at, substances_for

STATES_PER_SET = 4
BAND = 1.96  # standard uncertainties, which hold 95 % of normal errors
CONFIDENT = 4  # standard uncertainties; an answer further off than this, and than 1 %, is confidently wrong
_DATA_SET = ["source_id", "fluid_id"]

# Of `observations`: a liquid at a known pressure, and not the pure end of a mixture. Most tables state no
# phase, and there a density above 400 kg/m3 is taken for a liquid's.
_IS_LIQUID = "coalesce(phase = 'liquid', density_kg_m3 > 400)"
_ASKABLE = "pressure_pa IS NOT NULL AND coalesce(list_max(mole_fractions) <= 0.99999, true)"
LIQUID = f"{_IS_LIQUID} AND {_ASKABLE}"
# A saturated vapour is left out, since its temperature and pressure do not tell it from the liquid.
NOT_LIQUID = f"NOT {_IS_LIQUID} AND {_ASKABLE} AND pressure_kind <> 'saturation'"


def kind_of(fluid_id: str, measured: Collection[str]) -> str:
    keys = fluid_id.split("+")
    if len(keys) == 1:
        return QUESTIONS[fluid_id not in measured]
    if len(keys) == 2 and fluid_id in measured:
        return QUESTIONS[2]
    if all(key in measured for key in keys):
        return QUESTIONS[3 if len(keys) == 2 else 4]
    return QUESTIONS[5]


def questions(unseen: pd.DataFrame, measured: Collection[str]) -> pd.DataFrame:
    """Up to four of each data set's `LIQUID` observations, chosen by a hash.

    Each gets its `kind`, and a `weight` that adds up to 1 in its set. `measured` has the fluids of which the
    release has such observations.
    """
    order = [hashlib.sha256(key.encode()).hexdigest() for key in unseen.observation_id]
    asked = unseen.assign(order=order).sort_values(["fluid_id", "order"])
    asked = asked.groupby(_DATA_SET).head(STATES_PER_SET).reset_index(drop=True)
    return asked.assign(
        weight=1 / asked.groupby(_DATA_SET).fluid_id.transform("size"),
        kind=[kind_of(fluid_id, measured) for fluid_id in asked.fluid_id],
    )


def _other_kinds(asked: pd.DataFrame) -> Array:
    """By the phase that the source states; a gas where it states none."""
    return np.array(OTHER_PHASES)[
        2 * asked.fluid_id.str.contains("+", regex=False) + asked.phase.isin(["fluid"])
    ]


def weighted_median(values: Array, weights: Array) -> float | None:
    """Of the values that are not NaN."""
    if not (known := np.isfinite(values)).any():
        return None
    return float(np.quantile(values[known], 0.5, weights=weights[known], method="inverted_cdf"))


def scores(asked: pd.DataFrame) -> dict[str, Any]:
    """The figures of a row of `scorecard`, from questions that have `calculated` and `calculated_u`."""
    weight, observed, stated, calculated, u = (
        asked[name].to_numpy(float)
        for name in ("weight", "density_kg_m3", "density_u_kg_m3", "calculated", "calculated_u")
    )
    miss = np.abs(calculated - observed)
    percent, answered = 100 * miss / observed, np.isfinite(miss)
    both = np.hypot(u, np.nan_to_num(stated))
    held, is_far = miss <= BAND * both, (percent > 1) & (miss > CONFIDENT * both)

    def share(which: Array, among: Array | slice = slice(None)) -> float:
        return round(100 * float(np.average(which[among], weights=weight[among])), 6)

    return {
        "n_sets": round(weight.sum()),
        "answered_pct": share(answered),
        "median_deviation_pct": weighted_median(percent, weight),
        "within_0_2_pct": share(percent <= 0.2),
        "within_1_pct": share(percent <= 1),
        "band_held_pct": share(held, answered) if answered.any() else None,
        "median_u_pct": weighted_median(100 * u / calculated, weight),
        "confidently_wrong_pct": share(is_far, answered) if answered.any() else None,
    }


def by_kind(asked: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The kinds that were asked, and "all"."""
    groups = {kind: asked.loc[asked.kind == kind] for kind in QUESTIONS} | {"all": asked}
    return {kind: rows for kind, rows in groups.items() if len(rows)}


def answered(
    connection: Connection, unseen: pd.DataFrame, describe: Callable[[set[str]], dict[str, Compound]]
) -> pd.DataFrame:
    """The `questions` from some `LIQUID` observations, with what the release of `connection` answers.

    `describe` gives the compounds that the release lacks.
    """
    measured = connection.execute(f"SELECT DISTINCT fluid_id FROM observations WHERE {LIQUID}").fetchall()
    asked = questions(unseen, {fluid_id for (fluid_id,) in measured})
    places = {str(key): rows for key, rows in asked.groupby("fluid_id").indices.items()}
    answers = {name: np.full(len(asked), np.nan) for name in ("calculated", "calculated_u")}
    for substance in substances_for(connection, {key: key for key in places}, describe):
        own = places[substance.named.fluid_id]
        found = answers_at(substance, states_at(asked.iloc[own]))
        for name, column in answers.items():
            column[own] = found[name]
    return asked.assign(**answers)


def other_phases(
    connection: Connection, unseen: pd.DataFrame, describe: Callable[[set[str]], dict[str, Compound]]
) -> dict[str, pd.DataFrame]:
    """By kind: what `answered` gives for some `NOT_LIQUID` observations."""
    kinds = _other_kinds(unseen) if len(unseen) else np.empty(0, str)
    return {
        kind: answered(connection, unseen.loc[kinds == kind], describe).assign(kind=kind)
        for kind in OTHER_PHASES
        if kind in kinds
    }


def scorecard(
    asked: pd.DataFrame | None, others: Mapping[str, pd.DataFrame] | None = None
) -> list[dict[str, Any]]:
    """Rows of `scorecard`, without `release`, from the `answered` liquids and the `other_phases`."""
    kinds = {**(others or {}), **({} if asked is None else by_kind(asked))}
    return [{"question": kind} | scores(rows) for kind, rows in kinds.items()]
