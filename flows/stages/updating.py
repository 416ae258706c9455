"""The one mechanism: finds which subjects of a stage are out of date, and computes their rows anew."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial

import pyarrow as pa

from ...fitting.settings import Settings
from ...registry.storage.draft import WHOLE_TABLE, Draft, differing_rows
from ...registry.storage.packed import Packed
from ...registry.storage.stored import DESCRIPTION, UNIT_OF, Unit, column_list, column_types
from ...schemas.arrow import arrow_type
from ...schemas.catalogue import ALL_TABLES
from ..jobs import Inputs, compute_batch
from ..planning.plan import Plan
from ..progress import report_progress
from ..runners.local import Engine
from .stage import Read, Scope, Stage

RowsOf = Callable[[str], str]  # `Draft.before` or `Draft.now`

_NAMING_FLUIDS = (
    "observations",
    "properties",
    "printed_coefficients",
    "source_compounds",
    "declared_constants",
)


def _named_fluids(rows_of: RowsOf) -> str:
    """A subquery: the fluids that the sources name, and their components. `fluids` is made for these."""
    named = " UNION ".join(f"SELECT DISTINCT fluid_id FROM {rows_of(table)}" for table in _NAMING_FLUIDS)
    return f"(SELECT DISTINCT unnest(string_split(fluid_id, '+') || [fluid_id]) AS fluid_id FROM ({named}))"


def _columns(read: Read) -> dict[str, str]:
    types = column_types(read.table)
    if read.table == "sources" and read.scope is not Scope.ALL:
        types |= {"fluid_id": "VARCHAR"}
    wanted = {*read.columns.split(), *({"fluid_id"} & types.keys())} if read.columns else types
    return {name: types[name] for name in sorted(wanted, key=list(types).index)}


def _rows(read: Read, rows_of: RowsOf, condition: str) -> str:
    rows = rows_of(read.table)
    if read.table == "sources" and read.scope is not Scope.ALL:
        sets = (
            f"SELECT DISTINCT source_id, fluid_id FROM {rows_of(t)}" for t in ("observations", "properties")
        )
        rows += f" JOIN ({' UNION '.join(sets)}) USING (source_id)"
    if capped := ", ".join(f"least({name}, {most}) AS {name}" for name, most in read.at_most):
        rows = f"(SELECT * REPLACE ({capped}) FROM {rows})"
    return f"(SELECT {column_list(_columns(read))} FROM {rows} WHERE ({read.where}) AND {condition})"


def load(draft: Draft, read: Read, rows_of: RowsOf, fluid_ids: Collection[str] | None = None) -> pa.Table:
    """In one order however the rows came to be stored, so that sums over them agree to the bit."""
    columns, key = _columns(read), ALL_TABLES[read.table].key
    schema = pa.schema({name: arrow_type(sql_type) for name, sql_type in columns.items()})
    if fluid_ids is not None and not fluid_ids:
        return schema.empty_table()
    order = "ALL"
    if key and columns.keys() >= set(key):
        order = column_list(name for name in dict.fromkeys(("fluid_id", *key)) if name in columns)
    rows = _rows(read, rows_of, "true" if fluid_ids is None else "fluid_id IN (FROM wanted)")
    return draft.query(f"FROM {rows} ORDER BY {order}", wanted=fluid_ids or ()).cast(schema)


class Updater:
    """Brings the stages of one draft up to date. They must be given to `update` in their order."""

    def __init__(self, stages: Sequence[Stage], plan: Plan, draft: Draft, engine: Engine) -> None:
        self._stages, self._plan, self._draft, self._engine = stages, plan, draft, engine

    def update(self, stage: Stage) -> dict[str, str]:
        """Gives the subjects that failed, and why. They keep the rows that they had."""
        draft, subjects = self._draft, sorted(self.out_of_date(stage) - self._unfinished(stage))
        failures = self._compute(stage, subjects) if subjects else {}
        done = set(subjects) - failures.keys()
        for unit in stage.writes:
            keys = self._fluids(stage, draft.now) if done and unit.key and stage.subjects is None else done
            draft.replace(unit, keys | self._vanished(unit))
        for unit in stage.completes.writes if stage.completes else ():
            draft.restore(unit, draft.previous.release, failures)
        return failures

    def note(self, stage: Stage, failures: Collection[str]) -> None:
        """Leaves what failed for the next run."""
        failed = self._plan.provenance.failed
        if subjects := {*failures, *self._unfinished(stage)}:
            failed[stage.name] = sorted(subjects)
        if failures and stage.completes:
            failed[stage.completes.name] = sorted({*failed.get(stage.completes.name, ()), *failures})

    def _unfinished(self, stage: Stage) -> set[str]:
        """The subjects for which the stage that this one completes has failed."""
        failed = self._plan.provenance.failed.get(stage.completes.name, ()) if stage.completes else ()
        return self._fluids(stage, self._draft.now).intersection(failed) if failed else set()

    def out_of_date(self, stage: Stage) -> set[str]:
        plan, draft = self._plan, self._draft
        subjects = {WHOLE_TABLE} if stage.subjects is None else self._fluids(stage, draft.now)
        rules, earlier_rules = ((each.code, each.settings) for each in (plan.provenance, plan.earlier))
        if not draft.previous.release or rules != earlier_rules:
            return subjects
        if plan.provenance.review != plan.earlier.review and any(r.table == "decisions" for r in stage.reads):
            return subjects
        stale = subjects & set(plan.retries.get(stage.name, ()))
        if stage.subjects is not None:
            stale |= subjects - self._fluids(stage, draft.before)
        for read in stage.reads:
            if stale != subjects and (changed := self._changed(read)):
                if read.scope is Scope.ALL:
                    return subjects
                stale |= {subject for subject, found in read.scope.reach(subjects, changed).items() if found}
        return stale

    def inputs(self, stage: Stage, subjects: list[str]) -> Inputs:
        """The declared rows. What this stage or a later one wrote last time would make history matter."""
        draft, inputs = self._draft, Inputs({}, {})
        earlier = self._stages[: self._stages.index(stage)]
        for read in stage.reads:
            unit, fluid_ids = UNIT_OF[read.table], None
            if unit.key == "fluid_id":
                fluid_ids = self._written(unit, earlier)
            if read.scope is not Scope.ALL:
                known = self._fluids(stage, draft.now, "true") if fluid_ids is None else fluid_ids
                inputs.reach[read.table] = read.scope.reach(subjects, known)
                fluid_ids = set().union(*inputs.reach[read.table].values())
            inputs.tables[read.table] = load(draft, read, draft.now, fluid_ids)
        return inputs

    def _fluids(self, stage: Stage, rows_of: RowsOf, condition: str | None = None) -> set[str]:
        """Those for which the stage writes rows, or those that meet another condition."""
        rows = _named_fluids(rows_of) if DESCRIPTION in stage.writes else rows_of("fluids")
        named = frozenset(self._draft.values(f"SELECT fluid_id FROM {rows}"))
        counted = "SELECT key, len(string_split(key, '+')) AS n_components FROM named"
        return self._draft.values(f"{counted} WHERE {condition or stage.subjects or 'true'}", named=named)

    def _written(self, unit: Unit, stages: Sequence[Stage]) -> set[str]:
        return set().union(
            *(self._fluids(stage, self._draft.now) for stage in stages if unit in stage.writes)
        )

    def _vanished(self, unit: Unit) -> set[str]:
        """The fluids that may have rows in this unit, but are no stage's subject now."""
        if not unit.key:
            return set()
        before = self._draft.values(f"SELECT fluid_id FROM {self._draft.before('fluids')}")
        return before - self._written(unit, self._stages)

    def _changed(self, read: Read) -> set[str]:
        """The fluids for which the rows that are read differ from those of the previous release."""
        draft, unit = self._draft, UNIT_OF[read.table]
        if not (keys := draft.changed(*unit.tables)):
            return set()
        condition = f"{unit.key} IN (FROM keys)" if unit.key else "true"
        rows = differing_rows(_rows(read, draft.before, condition), _rows(read, draft.now, condition))
        owner = "'any'" if read.scope is Scope.ALL else "fluid_id"
        return self._draft.values(f"SELECT DISTINCT {owner} FROM {rows}", keys=frozenset(keys))

    def _compute(self, stage: Stage, subjects: list[str]) -> dict[str, str]:
        inputs, provenance = self.inputs(stage, subjects), self._plan.provenance
        settings = Settings(**provenance.settings, review=provenance.review)

        def job_for(batch: list[str]) -> partial:
            return partial(
                compute_batch, stage.compute, inputs.of(batch), settings, batch, stage.tables_written
            )

        if stage.seconds:
            seconds = stage.seconds(inputs.tables, subjects)
            batches = self._engine.spread(stage.activity, subjects, seconds, job_for)
        else:
            report_progress(stage.activity)
            batches = [compute_batch(stage.compute, inputs, settings, subjects, stage.tables_written)]
        return stage_batches(self._draft, batches)


def stage_batches(draft: Draft, batches: Iterable[tuple[list[Packed], dict[str, str]]]) -> dict[str, str]:
    """Stages the results of `compute_batch`, and gives its failures."""
    failures: dict[str, str] = {}
    for results, failed in batches:
        for packed in results:
            draft.stage(packed)
        failures |= failed
    return failures
