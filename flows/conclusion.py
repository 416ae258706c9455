"""How a run ends: it leaves the registry tidy, and finds out what to say."""

from collections.abc import Sequence
from typing import Any

from ..registry.audit.cures import cures
from ..registry.audit.doubtful import newly_doubtful
from ..registry.audit.refused import note_refusals
from ..registry.lookup import rows
from ..registry.sql.connection import Connection, connect
from ..registry.sql.overview import MISSES, SCORECARD
from ..registry.storage.database import mend_database, stale_database_warnings
from ..registry.storage.drives import drive_warnings
from ..registry.storage.manifest import Manifest
from ..registry.storage.sources import keep_sources
from ..registry.storage.stored import literal
from ..schemas.fingerprint import fingerprint
from .planning.plan import Plan
from .request import is_bundled
from .summary import Summary, percent

_BUNDLED_DOUBTS_TOLD = 5
_OTHER_CODE = (
    "That release was made by another version of pvtreg. The next run refits its data with this one, which "
    "may move numbers. Readers who must keep them can pin this release."
)


def _score_line(row: dict[str, Any]) -> str:
    sets = f"{row['n_sets']:,} new data set{'s' * (row['n_sets'] > 1)}"
    answered = f"release {row['release'] - 1} answered {percent(row['answered_pct'])} of {sets}"
    if not row["answered_pct"]:
        return answered
    median, held = percent(row["median_deviation_pct"]), percent(row["band_held_pct"])
    return f"{answered}, off by a median {median}; its 95 % band held {held}"


_NEW_OR_SETTLED = """(release, source_id, fluid_id) IN (
    SELECT (release, source_id, fluid_id) FROM stored.misses WHERE first_release = {release})"""
_FIGURES = """
    SELECT n_sources_added, n_sources_removed, (SELECT count(*) FROM sources),
        (SELECT count(*) FROM stored.observations WHERE first_release = {release}),
        (SELECT count(*) FROM stored.properties WHERE first_release = {release}),
        (SELECT coalesce(sum(n_points), 0) FROM stored.rejections WHERE first_release = {release}),
        (SELECT count(*) FROM stored.fits WHERE first_release = {release}), n_fluids_refitted,
        (SELECT count(*) FROM fits), (SELECT count(*) FROM fluids)
    FROM releases WHERE release = {release}"""


def _figures(numbers: Sequence[int]) -> dict[str, str]:
    added, removed, sources, densities, others, rejected, fits, refitted, all_fits, fluids = numbers
    replaced = f", {removed:,} replaced" if removed else ""
    why = " (the table rejections says why)" if rejected else ""
    return {
        "sources": f"{added:,} read{replaced}; {sources:,} in all",
        "points": f"{densities:,} densities and {others:,} other values kept, {rejected:,} rejected{why}",
        "fits": f"{fits:,} for {refitted:,} of the {fluids:,} fluids; {all_fits:,} in all",
    }


def _drift_line(row: dict[str, Any]) -> str:
    changes = {
        "model_changed": "{previous_model} gave way to {model}",
        "accuracy_worsened": "AAD rose from {previous_aad_pct:.3g} % to {aad_pct:.3g} %",
        "density_moved": "densities moved by up to {max_shift_pct:.3g} %, more than their uncertainty",
        "uncertainty_changed": "the uncertainty is {uncertainty_ratio:.2g} times what it was",
        "domain_shrank": "the domain shrank",
        "no_longer_answered": "no longer answered",
    }
    return f"{row['name']}: {'; '.join(text.format(**row) for sign, text in changes.items() if row[sign])}"


def _what_changed(connection: Connection, release: int) -> dict[str, Any]:
    figures = _figures(connection.execute(_FIGURES.format(release=release)).fetchall()[0])
    drifted = rows(
        connection, f"FROM drift WHERE release = {release} ORDER BY max_shift_pct DESC NULLS LAST, name"
    )
    scorecard = rows(connection, f"FROM ({SCORECARD}) WHERE release = {release}")
    figures |= (
        {"score": _score_line(scorecard[-1])} if scorecard and scorecard[-1]["question"] == "all" else {}
    )
    read = f"SELECT path FROM stored.sources WHERE first_release = {release} ORDER BY path"
    added, doubts = [row["path"] for row in rows(connection, read)], newly_doubtful(connection, release)
    # The bundled sources disagree in many places, which would bury what concerns the user's own files.
    own = [row for row in doubts if not is_bundled(row["path"])]
    if len(doubts) - len(own) > _BUNDLED_DOUBTS_TOLD:
        figures["judged"] = (
            f"{len(doubts) - len(own):,} bundled data sets are doubtful; see `pvtreg review --all`"
        )
        doubts = own
    return {
        "figures": figures,
        "drift": list(map(_drift_line, drifted)),
        "scorecard": scorecard,
        "misses": rows(connection, MISSES.format(which=_NEW_OR_SETTLED.format(release=release))),
        "corrections": cures(connection, ", ".join(literal(row["fluid_id"]) for row in doubts) or "NULL"),
        "added": added,
        "doubts": doubts,
    }


def conclude(
    plan: Plan, manifest: Manifest, kept: set[str], refusals: Sequence[str] = (), failures: Sequence[str] = ()
) -> Summary:
    """`kept` holds the ids of the sources of `manifest`, which is the new release or still the previous."""
    folder, release, published = plan.request.registry, manifest.release, manifest is not plan.previous
    warnings, changes = [*plan.warnings, *drive_warnings(folder)], {}
    if release and not published:
        keep_sources(folder, (held.sha256 for held in plan.held.values()))
        if mend_database(folder, manifest):
            warnings.append("registry.duckdb was missing, altered or out of date, and has been rebuilt.")
    if release:
        warnings += stale_database_warnings(folder, manifest)
    if published and plan.provenance.code != fingerprint("flows") and plan.request.order:
        warnings.append(_OTHER_CODE)
    if published or not plan.scan.waiting or plan.scan.files:
        plan.remember(manifest, kept)
    if published or (release and plan.provenance.corrections):
        with connect(folder, release) as connection:
            idle = connection.execute("SELECT location FROM corrections WHERE n_points = 0").fetchall()
            warnings += [f"{place}: this correction matches nothing. Mend or remove it." for (place,) in idle]
            changes = _what_changed(connection, release) if published else {}
    refused = list(dict.fromkeys([*plan.refusals, *refusals]))
    looked_at = plan.scan.files | plan.scan.unopened
    return Summary(
        folder,
        release,
        published,
        refusals=refused,
        new_refusals=note_refusals(folder, looked_at, refused) if looked_at else [],
        warnings=warnings,
        waiting=plan.scan.waiting,
        failures=list(failures),
        **changes,
    )
