"""The scorecard's worst misses, and who turned out right once later data came. See docs/registry.md."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...answers.substance import Substance
from ...models.base import Array
from ...models.compound import Compound
from ..sql.connection import Connection
from ..storage.stored import column_types
from .comparison import copies_among
from .points import answers_at, states_at, substances_for
from .scorecard import BAND, CONFIDENT

Row = dict[str, Any]

_FURTHEST = 10  # of a release's data sets, besides all that were answered confidently wrong
_FAR_PCT = 1.0
# How near to a miss a later point must be. A fraction's limit is relative too, since near a pure end every
# answer is right.
_NEAR_K, _NEAR_PA, _NEAR_FRACTION, _NEAR_SHARE = 10.0, 0.2e6, 0.1, 0.25
_SIDING = 1 / 3  # of the gap between answer and measurement; later data within this of either bear it out
_OUTCOME = {"outcome": "open", "later_density_kg_m3": None, "later_sources": None}


def worst_misses(asked: pd.DataFrame) -> list[Row]:
    """Rows of `misses` without release, DOI and path: each data set's furthest `answered` question."""
    miss = asked.calculated - asked.density_kg_m3
    percent = 100 * miss / asked.density_kg_m3
    z = miss.abs() / np.hypot(asked.calculated_u, asked.density_u_kg_m3.fillna(0))
    is_far = percent.abs() > _FAR_PCT
    found = asked.assign(
        question=asked.kind,
        answer_kg_m3=asked.calculated,
        answer_u_kg_m3=asked.calculated_u,
        deviation_pct=percent,
        off=percent.abs(),
        confidently_wrong=is_far & (z > CONFIDENT),
    ).loc[is_far | (z > BAND)]
    found = found.sort_values(["confidently_wrong", "off", "observation_id"], ascending=False)
    found = found.drop_duplicates(["source_id", "fluid_id"]).sort_values(
        "off", ascending=False, kind="stable"
    )
    found = found.loc[found.confidently_wrong | (np.arange(len(found)) < _FURTHEST)]
    found = found.filter(list(column_types("misses")))
    return [row | _OUTCOME for row in found.astype(object).where(found.notna(), None).to_dict("records")]


def _near(miss: pd.DataFrame, points: pd.DataFrame) -> Array:
    own, others = states_at(miss), states_at(points)
    return (
        (np.abs(others.T - own.T) <= _NEAR_K)
        & (np.abs(others.P - own.P) <= _NEAR_PA + _NEAR_SHARE * own.P)
        & (np.abs(others.x - own.x) <= np.minimum(_NEAR_FRACTION, _NEAR_SHARE * own.x)).all(axis=1)
    )


def _witnesses(miss: Row, points: pd.DataFrame) -> pd.DataFrame:
    """The other sources' sound points near a miss, of those that the release which missed did not have."""
    is_own = (points.source_id == miss["source_id"]) | (points.path == miss["path"])
    is_own |= points.doi.fillna("").str.lower() == (miss["doi"] or "no DOI").lower()
    later = points.loc[~is_own & points.is_sound & (points.known_since >= miss["release"])]
    if not len(later):
        return later
    copies = copies_among(later, points.loc[is_own])
    return later.loc[_near(pd.DataFrame([miss]), later) & ~later.source_id.isin(list(copies))]


def _carried_over(substance: Substance, miss: Row, later: pd.DataFrame) -> pd.Series:
    """By source, the density that it implies at the miss's state. The answers give only the slopes."""
    here = answers_at(substance, states_at(pd.DataFrame([miss])))["calculated"][0]
    there = answers_at(substance, states_at(later))["calculated"]
    implied = (later.density_kg_m3 * here / there).where(np.abs(there / here - 1) <= _NEAR_SHARE)
    return implied.groupby(later.doi.fillna(later.path)).median().dropna()


def outcome_of(answer: float, measured: float, later: float) -> str:
    share = (later - answer) / (measured - answer)
    return "registry" if abs(share) <= _SIDING else "source" if abs(share - 1) <= _SIDING else "neither"


def _still_stands(miss: Row, points: pd.DataFrame) -> bool:
    same = points.loc[
        np.isclose(points.density_kg_m3, miss["density_kg_m3"], rtol=1e-9) & ~points.is_rejected
    ]
    if not len(same):
        return False
    own, others = (np.column_stack([s.T, s.P, s.x]) for s in map(states_at, (pd.DataFrame([miss]), same)))
    return bool(np.isclose(others, own, rtol=1e-9).all(axis=1).any())


def with_outcomes(
    connection: Connection,
    misses: list[Row],
    points: pd.DataFrame,
    describe: Callable[[set[str]], dict[str, Compound]],
) -> Iterator[Row]:
    """The `misses` as they stand now that their fluids have these measured `points`.

    The points are rows of `observations` with a pressure, and with `doi`, `path`, the release that they are
    `known_since`, and whether their data set `is_sound` and `is_rejected`. `connection` shows a release that
    answers there, and `describe` gives the compounds that it lacks.
    """
    places = points.groupby("fluid_id").indices
    own = [points.iloc[places.get(miss["fluid_id"], [])] for miss in misses]
    witnesses = list(map(_witnesses, misses, own))
    wanted = {m["fluid_id"]: m["fluid_id"] for m, later in zip(misses, witnesses, strict=True) if len(later)}
    substances = {each.named.fluid_id: each for each in substances_for(connection, wanted, describe)}
    for miss, held, later in zip(misses, own, witnesses, strict=True):
        implied = _carried_over(substances[miss["fluid_id"]], miss, later) if len(later) else pd.Series()
        if len(implied):
            # Rounded, so that a row is not written anew for the last digits.
            density = float(f"{implied.median():.6g}")
            outcome = outcome_of(miss["answer_kg_m3"], miss["density_kg_m3"], density)
            yield miss | {
                "outcome": outcome,
                "later_density_kg_m3": density,
                "later_sources": [*implied.index],
            }
        else:
            yield miss | _OUTCOME | ({} if _still_stands(miss, held) else {"outcome": "withdrawn"})
