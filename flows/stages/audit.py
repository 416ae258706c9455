"""Compares the new release with the one before: how that predicted the new points, and what drifted."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import pyarrow as pa
from threadpoolctl import threadpool_limits

from ...answers.drift import find_drift
from ...fitting.results.forecasts import score_forecasts
from ...models.compound import Compound, compounds
from ...registry.sql.connection import Connection, connect
from ...registry.sql.derived import recommended_fits
from ...registry.sql.parts import with_parts
from ...registry.storage.draft import WHOLE_TABLE, Draft
from ...registry.storage.stored import Unit
from ...schemas.arrow import Tables, arrow_schema, from_rows
from ...schemas.errors import RegistryError
from ...schemas.failures import contain
from ..jobs import Inputs, checked, compute_batch
from ..planning.plan import Plan
from ..progress import report_progress
from ..runners.local import Engine
from .catalogue import CONSTANTS, rows_by_fluid
from .stage import Scope
from .updating import load, stage_batches

# Rough costs in seconds, which only balance the batches.
_PER_FIT_SCORED = 3e-4
_PER_FIT_COMPARED = 3e-3
_MISSES = Unit("misses", "fluid_id", ("misses",))  # a miss stays, but its outcome changes


def _forecasts(inputs: Tables, release: int, fluid_ids: list[str]) -> Tables:
    return {"forecasts": score_forecasts(inputs, fluid_ids, release)}


def _drift(inputs: Tables, release: int, _: list[str]) -> Tables:
    before, after = (inputs[name].sort_by("fluid_id").to_pylist() for name in ("before", "after"))
    return {"drift": find_drift(before, after, release)}


def _append(
    engine: Engine, draft: Draft, table: str, compute: Callable, tables: Tables, seconds: dict[str, float]
) -> dict[str, str]:
    """Adds rows for the fluids in `seconds`, and gives those that failed."""
    scopes = dict.fromkeys(tables, Scope.OWN) | {read.table: read.scope for read in CONSTANTS}
    inputs = Inputs(
        tables, {name: scopes[name].reach(seconds, rows_by_fluid(tables[name])) for name in tables}
    )
    batches = engine.spread(
        f"Recording {table}",
        list(seconds),
        list(seconds.values()),
        lambda batch: partial(compute_batch, compute, inputs.of(batch), draft.release, batch, {table}),
    )
    failures = stage_batches(draft, batches)
    draft.append(table)
    return failures


def _append_whole(draft: Draft, table: str, compute: Callable[[], list[dict[str, Any]]]) -> dict[str, str]:
    """Like `_append`, for rows that are computed together, in this process."""
    try:
        with threadpool_limits(1):
            rows = compute()
        draft.stage(checked({table: from_rows(table, ({"release": draft.release} | row for row in rows))}))
    except RegistryError:
        raise
    except Exception as error:
        return {WHOLE_TABLE: contain(error)}
    draft.append(table)
    return {}


def _new_points(draft: Draft, condition: str = "true") -> pa.Table:
    """The observations that no earlier release has seen."""
    # A source that was edited or read anew brings its old points again.
    seen = ("fluid_id", "origin", "mole_fractions", "temperature_k", "pressure_pa", "density_kg_m3")
    return draft.query(
        f"""FROM (FROM {draft.now("observations")} WHERE ({condition})
            AND source_id IN (FROM changed EXCEPT SELECT source_id FROM {draft.before("sources")})) new
        ANTI JOIN {draft.before("observations")} old
        ON {" AND ".join(f"new.{column} IS NOT DISTINCT FROM old.{column}" for column in seen)}""",
        changed=draft.changed("observations"),
    ).cast(arrow_schema("observations"))


def score_old_fits(engine: Engine, draft: Draft) -> dict[str, str]:
    """Scores the previous release's fits on the points that no earlier fit has seen."""
    if not (draft.previous.release and draft.changed("observations")):
        return {}
    points = _new_points(draft)
    earlier = with_parts(f"(FROM {draft.before('fits')} WHERE fluid_id IN (FROM wanted))")
    fits = draft.query(f"FROM {earlier} ORDER BY fluid_id, fit_id", wanted=rows_by_fluid(points))
    tables = {"observations": points, "fits": fits} | {r.table: load(draft, r, draft.now) for r in CONSTANTS}
    seconds = {key: _PER_FIT_SCORED * count for key, count in sorted(rows_by_fluid(fits).items())}
    return _append(engine, draft, "forecasts", _forecasts, tables, seconds)


def _new_compounds(draft: Draft, keys: set[str]) -> dict[str, Compound]:
    """Without the constants that their own files declare, which the previous release could not know."""
    tabulated = (
        f"{draft.now('constants')} ANTI JOIN {draft.now('declared_constants')} USING (fluid_id, constant)"
    )
    queries = (f"FROM {rows} WHERE fluid_id IN (FROM wanted)" for rows in (draft.now("fluids"), tabulated))
    return compounds(*(draft.query(query, wanted=keys).to_pylist() for query in queries))


def _points_in_hindsight(draft: Draft, fluid_ids: set[str]) -> pa.Table:
    """What `with_outcomes` needs."""
    wanted = "fluid_id IN (FROM wanted) AND origin = 'measured' AND pressure_pa IS NOT NULL"
    same = "fluid_id, temperature_k, pressure_pa, density_kg_m3"
    return draft.query(
        f"""SELECT o.*, path, known_since, status IS NOT DISTINCT FROM 'rejected' AS is_rejected,
            verdict IS DISTINCT FROM 'wrong' AND NOT is_rejected AS is_sound
        FROM (FROM {draft.now("observations")} WHERE {wanted}) o
        JOIN (SELECT {same}, min(first_release) AS known_since FROM stored.observations WHERE {wanted}
            GROUP BY ALL) USING ({same})
        JOIN {draft.now("sources")} USING (source_id)
        LEFT JOIN {draft.now("verdicts")} USING (source_id, fluid_id) ORDER BY observation_id""",
        wanted=fluid_ids,
    )


def _record_misses(draft: Draft, previous: Connection, new: list[dict[str, Any]], earlier: pa.Table) -> None:
    from ...registry.audit.misses import with_outcomes

    sources = draft.query(f"SELECT source_id, doi, path FROM {draft.now('sources')}").to_pylist()
    about = {row["source_id"]: row | {"release": draft.release} for row in sources}
    misses = [*earlier.to_pylist(), *(row | about[row["source_id"]] for row in new)]
    if fluid_ids := {row["fluid_id"] for row in misses}:
        points = _points_in_hindsight(draft, fluid_ids).to_pandas()
        found = with_outcomes(previous, misses, points, partial(_new_compounds, draft))
        draft.stage(checked({"misses": from_rows("misses", found)}))
        draft.replace(_MISSES, fluid_ids)


def score_old_release(_: Engine, draft: Draft) -> dict[str, str]:
    """Asks the previous release for the new measured densities, as a user would, and notes its misses."""
    if not (draft.previous.release and draft.changed("observations", "decisions")):
        return {}
    from ...registry.audit.misses import worst_misses
    from ...registry.audit.scorecard import LIQUID, NOT_LIQUID, answered, other_phases, scorecard

    unseen = _new_points(draft, f"origin = 'measured' AND {LIQUID}")
    not_liquid = _new_points(draft, f"origin = 'measured' AND {NOT_LIQUID}")
    earlier = draft.query(
        f"""FROM {draft.before("misses")} WHERE fluid_id IN (FROM judged UNION SELECT fluid_id
            FROM stored.observations WHERE first_release = {draft.release}
                OR last_release = {draft.previous.release}) ORDER BY release, source_id, fluid_id""",
        judged=draft.changed("verdicts"),
    )
    if not (len(unseen) or len(not_liquid) or len(earlier)):
        return {}
    report_progress("Recording the scorecard")

    def scored() -> list[dict[str, Any]]:
        with connect(draft.folder, draft.previous.release, macros=False) as connection:
            describe = partial(_new_compounds, draft)
            asked = answered(connection, unseen.to_pandas(), describe) if len(unseen) else None
            _record_misses(draft, connection, [] if asked is None else worst_misses(asked), earlier)
            return scorecard(asked, other_phases(connection, not_liquid.to_pandas(), describe))

    return _append_whole(draft, "scorecard", scored)


def look_for_drift(engine: Engine, draft: Draft) -> dict[str, str]:
    """Compares each refitted fluid's recommended fit with the one before."""
    if not (draft.previous.release and draft.changed("fits")):
        return {}
    tables = {
        name: draft.query(recommended_fits(rows_of), wanted=draft.changed("fits"))
        for name, rows_of in (("before", draft.before), ("after", draft.now))
    }
    answered = sorted(rows_by_fluid(tables["before"]))
    return _append(engine, draft, "drift", _drift, tables, dict.fromkeys(answered, _PER_FIT_COMPARED))


def trace_causes(draft: Draft, plan: Plan, revert: str | None) -> dict[str, str]:
    """Says what changed each fluid's fits."""
    if not (draft.previous.release and draft.changed("fits")):
        return {}
    from ...registry.audit.causes import causes_of, general_causes

    general = general_causes(asdict(plan.earlier), asdict(plan.provenance), revert)
    return _append_whole(draft, "causes", partial(causes_of, draft.query, draft.release, general))


# With the table that each must wait for
AUDITS = {score_old_fits: "fluids", score_old_release: "fluids", look_for_drift: "fits"}
