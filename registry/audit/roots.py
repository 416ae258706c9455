"""What a release changed from outside: sources, corrections and decisions, each with the fluids it names."""

import json
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from ...schemas.columns import MIXTURE_VOLUMES
from ..storage.draft import differing_rows
from ..storage.layout import decoded, in_release
from ..storage.stored import column_list, column_types, listed

Query = Callable[[str], pa.Table]
Row = dict[str, Any]

_DATA = ("observations", "properties", "printed_coefficients", "declared_constants")
UNKNOWN_EFFECT = 0.01  # %, of a change that nothing here measures, such as a correction
_IN_NO_FIT = 1e-5  # %, of new data that no fit of densities took in, such as vapour pressures
_NOT_RECOMMENDED = 0.01  # what an effect on another than the recommended fit counts for


@dataclass(frozen=True)
class Cause:
    cause: str
    source_id: str | None = None
    doi: str | None = None
    path: str | None = None
    reason: str | None = None
    through: str | None = None
    effect: float = 0  # roughly, in % of the density. It only orders the causes

    def by_way_of(self, name: str, effect: float | None = None) -> "Cause":
        through = ", ".join(filter(None, (name, self.through)))
        return replace(self, through=through, effect=self.effect if effect is None else effect)


def changed_rows(table: str, release: int, columns: str = "") -> str:
    """A subquery: what a release added to a table, with a positive `surplus`, and what it took away."""
    columns = columns or column_list(column_types(table))
    spans = f"last_release = {release - 1}", f"first_release = {release}"
    return differing_rows(*(f"(SELECT {columns} FROM stored.{table} WHERE {span})" for span in spans))


def shown(table: str, release: int) -> str:
    return decoded(table, lambda kept: in_release(kept, release))


def _effects(query: Query, release: int) -> dict[tuple[str, str], float]:
    """What each data set did to its fluid's new fits. One that is not used has no effect.

    That is its share of a fit's evidence, times the fit's scatter and how much nearer the fit came to it; and
    what it adds to the fit's deviation. The points of one source share their errors, so a share goes by the
    root of their number.
    """
    fits = f"SELECT fit_id, rank FROM stored.fits WHERE first_release = {release} AND rank IS NOT NULL"
    sets = f"""SELECT fit_id, fluid_id, source_id, rank, sum(n_points) AS n,
            max(aad_pct) FILTER (property = 'density') AS aad
        FROM {shown("deviations", release)} JOIN ({fits}) USING (fit_id)
        WHERE property IN {listed(["density", *MIXTURE_VOLUMES])} AND n_points > 0 GROUP BY ALL"""
    effect = f"""sqrt(n) / sum(sqrt(n)) OVER own
            * (greatest(forecast - aad, 0) + greatest(whole, {UNKNOWN_EFFECT}))
        + n / sum(n) OVER own * greatest(aad - coalesce(earlier, whole), 0)"""
    closer = query(
        f"""SELECT source_id, fluid_id, round(max(effect), 9) AS effect FROM (
            SELECT *, ({effect}) * if(rank = 1, 1, {_NOT_RECOMMENDED}) AS effect
            FROM (FROM ({sets}) WHERE source_id IS NOT NULL)
            LEFT JOIN (SELECT fit_id, aad AS whole FROM ({sets}) WHERE source_id IS NULL) USING (fit_id)
            LEFT JOIN (SELECT fluid_id, aad_pct AS earlier FROM {shown("recommended", release - 1)})
                USING (fluid_id)
            LEFT JOIN (SELECT source_id, fluid_id, aad_pct AS forecast FROM stored.forecasts
                WHERE release = {release} AND rank = 1) USING (source_id, fluid_id)
            WINDOW own AS (PARTITION BY fit_id)
        ) GROUP BY ALL"""
    )
    unused = query(
        f"SELECT source_id, fluid_id, -1 AS effect FROM {shown('verdicts', release)} WHERE NOT used"
    )
    return {(r["source_id"], r["fluid_id"]): r["effect"] for t in (closer, unused) for r in t.to_pylist()}


def _corrections(query: Query, release: int) -> dict[str, list[str]]:
    """By source: the reasons of the corrections that began or ceased to match it."""
    changed = query(f"FROM {changed_rows('corrections', release, 'definition, reason')}").to_pylist()
    reasons = {
        row["definition"]: ("" if row["surplus"] > 0 else "no longer: ") + row["reason"] for row in changed
    }
    found = defaultdict(list)
    for row in query(f"FROM {changed_rows('provenance', release)}").to_pylist() if reasons else ():
        matched = (key for key, count in json.loads(row["correction_matches"]).items() if count)
        found[row["source_id"]] += [reasons[key] for key in matched if key in reasons]
    return found


def roots_of(query: Query, release: int) -> dict[str, list[Cause]]:
    """By fluid. Rows that were only read anew, as after an upgrade, are no root."""
    sets = " UNION ".join(
        f"SELECT source_id, fluid_id FROM {changed_rows(table, release)}" for table in _DATA
    )
    decided = query(f"FROM {changed_rows('decisions', release)} ORDER BY surplus").to_pylist()
    if decided:
        rejudged = changed_rows("verdicts", release, "source_id, fluid_id, status")
        sets += f" UNION SELECT source_id, fluid_id FROM {rejudged}"
    old, new = (
        {
            r["source_id"]: r
            for r in query(f"SELECT source_id, doi, path, options FROM {shown('sources', n)}").to_pylist()
        }
        for n in (release - 1, release)
    )
    replaced = {row["path"] for key, row in new.items() if key not in old}
    decisions = {(row["source_id"], row["fluid_id"]): row for row in decided}
    corrections, effects, roots = _corrections(query, release), _effects(query, release), defaultdict(list)
    for row in query(f"FROM ({sets}) ORDER BY ALL").to_pylist():
        key, fluid_id = row["source_id"], row["fluid_id"]
        source, effect = new.get(key) or old[key], effects.get((key, fluid_id), _IN_NO_FIT)
        root = Cause("source", key, source["doi"], source["path"], effect=effect)
        if decision := decisions.get((key, fluid_id)) or decisions.get((key, None)):
            reason = (
                f"{'' if decision['surplus'] > 0 else 'no longer '}{decision['status']}: {decision['reason']}"
            )
            roots[fluid_id].append(replace(root, cause="decision", reason=reason, effect=UNKNOWN_EFFECT))
        elif key not in old:
            roots[fluid_id].append(root)
        elif corrections[key]:
            reason = "; ".join(dict.fromkeys(corrections[key]))
            roots[fluid_id].append(replace(root, cause="correction", reason=reason, effect=UNKNOWN_EFFECT))
        elif key not in new:
            # Its new version speaks for it, unless that lacks the fluid.
            is_replaced = source["path"] in replaced
            roots[fluid_id].append(
                replace(root, reason="taken out", effect=-1 if is_replaced else UNKNOWN_EFFECT)
            )
        elif old[key]["options"] != source["options"]:
            roots[fluid_id].append(replace(root, reason="read with another sidecar or other flags"))
    return roots
