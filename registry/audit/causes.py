"""Traces each fluid whose fits a release changed back to what changed them. See docs/registry.md."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from itertools import combinations
from typing import Any

import numpy as np

from ..sql.history import ESTIMATOR, UPGRADE
from .roots import UNKNOWN_EFFECT, Cause, Query, Row, changed_rows, roots_of, shown

JUDGING = "judging"
_INDIRECT_KEPT = 3
_LEAST_SHARE = 0.1  # of the largest influence on an estimate


def general_causes(
    before: Mapping[str, Any], after: Mapping[str, Any], revert: str | None = None
) -> list[Cause]:
    """Those that can reach every fluid, from two manifests' `basis`."""
    if revert:
        return [Cause("revert", reason=revert)]
    old, new = (each["settings"] | {"review": each.get("review", False)} for each in (before, after))
    causes = [
        Cause("setting", reason=f"{name}: {old.get(name)} to {new[name]}")
        for name in new
        if old.get(name) != new[name]
    ]
    code, now = ([each.get(key) for key in ("code", "reading", "fitting")] for each in (before, after))
    return causes + [Cause("upgrade", reason=UPGRADE)] * (code != now)


def parts_of(fluid_id: str) -> list[str]:
    """The compounds and pairs that a mixture can build on."""
    keys = fluid_id.split("+")
    return ["+".join(part) for size in (1, 2) if size < len(keys) for part in combinations(keys, size)]


def weightiest(causes: Iterable[Cause]) -> list[Cause]:
    """Each once, by its strongest way. What had no effect is named only for want of anything else."""
    first: dict[tuple, Cause] = {}
    for cause in sorted(causes, key=lambda cause: (-cause.effect, cause.through is not None)):
        first.setdefault((cause.cause, cause.source_id, cause.reason), cause)
    ordered = [cause for cause in first.values() if cause.effect >= 0] or list(first.values())
    indirect = [cause for cause in ordered if cause.through][_INDIRECT_KEPT:]
    return [cause for cause in ordered if cause not in indirect]


def _through_estimators(
    query: Query, release: int, roots: Mapping[str, list[Cause]]
) -> dict[str, list[Cause]]:
    """For the compounds whose estimates moved."""
    moved = query(
        f"""SELECT fluid_id, quantity, if(count(*) = 2, 100 * (max(value) / min(value) - 1), 0) AS shift_pct,
            max(value_u_pct) AS u_pct FROM {changed_rows("estimates", release)} GROUP BY ALL ORDER BY ALL"""
    ).to_pylist()
    teachers = sorted(key for key in roots if "+" not in key)
    if not (moved and teachers):
        return {}
    wanted = sorted({row["fluid_id"] for row in moved})
    shares = np.ones((len(wanted), len(teachers)))
    if len({cause.source_id for key in teachers for cause in roots[key]}) > 1:
        shares = _shares(query, release, moved, teachers, wanted)
    volumes = {row["fluid_id"]: row["shift_pct"] for row in moved if row["quantity"] == "molar_volume"}
    measured = set(query(f"SELECT fluid_id FROM {shown('liquid_properties', release)}")[0].to_pylist())
    found = {}
    for key, row in zip(wanted, shares, strict=True):
        # Where a liquid has data, its estimates only fill the gaps.
        effect = max(volumes.get(key, 0), UNKNOWN_EFFECT) * (0.01 if key in measured else 1)
        found[key] = [
            weightiest(roots[teachers[i]])[0].by_way_of(ESTIMATOR, effect * row[i] / row.max())
            for i in np.argsort(-row, kind="stable")[:_INDIRECT_KEPT]
            if row[i] > _LEAST_SHARE * row.max() and teachers[i] != key
        ]
    return found


def _shares(
    query: Query, release: int, moved: list[Row], teachers: list[str], wanted: list[str]
) -> np.ndarray:
    """Each teacher's influence on each wanted compound's moved estimates, in their uncertainties."""
    from ...fitting.estimators.estimator import Pool
    from ...fitting.estimators.influence import influences
    from ...fitting.estimators.liquids import stored_structures

    pool = Pool(stored_structures({"structures": query(f"FROM {shown('structures', release)}")}))
    earlier, later = (
        {row["estimator"]: row for row in query(f"FROM {shown('estimators', n)}").to_pylist()}
        for n in (release - 1, release)
    )
    shares, place, known = (
        np.zeros((len(wanted), len(teachers))),
        {key: i for i, key in enumerate(wanted)},
        set(pool.ids),
    )
    for name, estimator in later.items():
        if rows := [row for row in moved if row["quantity"] == name and row["fluid_id"] in known]:
            keys = [row["fluid_id"] for row in rows]
            shifts = np.abs(influences(pool, earlier.get(name), estimator, teachers, keys))
            shares[[place[key] for key in keys]] += shifts / np.array([[row["u_pct"]] for row in rows])
    return shares


def causes_of(query: Query, release: int, general: Sequence[Cause]) -> list[Row]:
    """Rows of `causes`, for any release after the first and of any format."""
    fits = changed_rows("fits", release, "fluid_id, fit_id, rank")
    moved = set(query(f"SELECT DISTINCT fluid_id FROM {fits}")[0].to_pylist())
    if not moved:
        return []
    roots, latest = roots_of(query, release), "arg_max(name, first_release)"
    names = query(
        f"SELECT fluid_id, {latest} FROM stored.fluids WHERE first_release <= {release} GROUP BY ALL"
    )
    name_of = dict(zip(*names.to_pydict().values(), strict=True))
    estimated = {} if general else _through_estimators(query, release, roots)
    rejudged = set(query(f"SELECT fluid_id FROM {changed_rows('doubts', release)}")[0].to_pylist())
    holding: defaultdict[str, list[Cause]] = defaultdict(list)  # by compound: the roots of its mixtures
    for key in roots:
        for compound in key.split("+"):
            holding[compound] += roots[key]
    of_compounds = weightiest(cause for key in roots if "+" not in key for cause in roots[key])
    found: dict[str, list[Cause]] = {}
    for key in sorted(moved, key=lambda key: (key.count("+"), key)):
        inherited = [
            cause.by_way_of(name_of[part], cause.effect * (part.count("+") + 1) / (key.count("+") + 1))
            for part in parts_of(key)
            for cause in found.get(part, ())
            if cause not in general
        ]
        causes = weightiest([*roots.get(key, ()), *inherited, *estimated.get(key, ())]) + list(general)
        if general and general[0].cause == "revert":
            causes.insert(0, causes.pop())
        # A compound that a mixture's paper first names has no data of its own.
        causes = causes or weightiest(holding.get(key, ()))
        way = JUDGING if key in rejudged else ESTIMATOR
        causes = causes or [cause.by_way_of(way, 0) for cause in of_compounds[:_INDIRECT_KEPT]]
        found[key] = causes or [Cause("retry", reason="another try at what had failed")]
    return [
        {"release": release, "fluid_id": key, "place": place}
        | {name: value for name, value in asdict(cause).items() if name != "effect"}
        for key, causes in found.items()
        for place, cause in enumerate(causes, 1)
    ]
