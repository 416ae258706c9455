"""The page of one fluid."""

import re
from collections.abc import Iterator, Mapping, Sequence

from ...models.catalogue import MODELS
from ...registry.audit.causes import parts_of
from ...registry.loading import method_of
from ...registry.lookup import rows
from ...registry.sql.connection import Connection
from ...registry.storage.stored import listed
from ..markup import page_of, render
from ..plots.fluid_views import FluidViews
from ..plots.releases import releases_view
from ..plots.specification import View
from ..records import (
    FIRST_CAUSES,
    FITTED_PROPERTIES,
    VOLUMES,
    Record,
    add_parts,
    data_sets,
    grouped,
    read_records,
)
from ..wording import Row
from .densities import choosable_fits, density_table
from .published import published

_SYMBOLS_AND_COUNT = re.compile(r"(.+?)((?<=[A-Za-z)])\d[\d.]*|$)")
_MOST_RELEASES = 20  # in the plot, of those that changed the fluid; each costs the loading of a fit
_CAUTIONS = "SELECT DISTINCT fluid_id, name, caution FROM verdicts WHERE caution IS NOT NULL ORDER BY ALL"


def _history_query(wanted: str) -> str:
    """The releases in which a fluid's densities or its recommended fit changed."""
    return f"""
        WITH steps AS (
            SELECT fluid_id, release, sum(step)::INTEGER AS step FROM (
                SELECT fluid_id, first_release AS release, 1 AS step FROM stored.observations WHERE {wanted}
                UNION ALL SELECT fluid_id, last_release + 1, -1 FROM stored.observations
                WHERE {wanted} AND last_release IS NOT NULL
            ) GROUP BY ALL
        ), states AS (
            SELECT *, (sum(coalesce(step, 0)) OVER earlier)::INTEGER AS n_densities,
                lag(fit_id) OVER earlier AS previous, row_number() OVER earlier AS place
            FROM (SELECT fluid_id, release FROM history.fluids WHERE {wanted})
            FULL JOIN steps USING (fluid_id, release)
            LEFT JOIN (FROM history.recommended WHERE {wanted}) USING (fluid_id, release)
            WINDOW earlier AS (PARTITION BY fluid_id ORDER BY release)
        )
        SELECT fluid_id, release, strftime(created_at, '%Y-%m-%d') AS day, n_densities, model, kind, origin,
            aad_pct, forecast_pct, max_shift_pct, fit_id, cause_id, c.cause, cause_reason, through, cause_name
        FROM states JOIN releases USING (release)
        LEFT JOIN (FROM {FIRST_CAUSES} WHERE {wanted}) c USING (fluid_id, release)
        LEFT JOIN (SELECT fluid_id, release, max_shift_pct FROM drift WHERE {wanted})
            USING (fluid_id, release)
        LEFT JOIN (
            SELECT fluid_id, release, sum(aad_pct * n_points) / sum(n_points) AS forecast_pct
            FROM forecasts WHERE {wanted} AND rank = 1 GROUP BY ALL
        ) USING (fluid_id, release)
        WHERE place = 1 OR step != 0 OR fit_id IS DISTINCT FROM previous
        ORDER BY release DESC"""


def _queries(wanted: str) -> dict[str, str]:
    return {
        "sources": data_sets(wanted),
        "derived": f"""SELECT * FROM (FROM deviations WHERE {wanted} AND source_id IS NULL
                AND property NOT IN {listed([*FITTED_PROPERTIES, *VOLUMES])})
            JOIN (SELECT fit_id, rank, mole_fractions FROM fits WHERE {wanted}) USING (fit_id)
            ORDER BY property, rank NULLS LAST, fit_id""",
        "estimates": f"FROM estimates WHERE {wanted} ORDER BY quantity",
        "skipped": f"""SELECT fluid_id, list(DISTINCT model ORDER BY model) AS models, origin, reason,
                count(DISTINCT mole_fractions) AS n_compositions
            FROM skipped WHERE {wanted} GROUP BY ALL ORDER BY models, origin, reason""",
    }


def is_all_suspect(sources: Sequence[Row]) -> bool:
    """Whether it has densities, or volumes that stand for them, and none from a source above suspicion."""
    fitted = [row for row in sources if {"density", *VOLUMES} & set(row["properties"])]
    return bool(fitted) and all(row["suspect"] for row in fitted)


def _printed(connection: Connection, record: Record) -> list[View]:
    if not any(row["kind"] in ("as_printed", "published") for row in record.fits):
        return []
    return published(connection, f"fluid_id IN {listed([record.fluid.fluid_id])}")["set_views"]


def _through_releases(
    connection: Connection, records: Sequence[Record], history: Mapping[str, Sequence[Row]]
) -> dict[str, list[View]]:
    """From the stored fits, without opening the earlier releases."""
    steps = {key: found[:_MOST_RELEASES] for key, found in history.items() if len(found) > 1}
    if not (fit_ids := {row["fit_id"] for found in steps.values() for row in found} - {None}):
        return {}
    stored = f"""(SELECT DISTINCT ON (fit_id) * EXCLUDE (covariance) FROM stored.fits
        WHERE fit_id IN {listed(sorted(fit_ids))} AND model IN {listed(MODELS)})"""
    fits = {row["fit_id"]: row for row in rows(connection, f"FROM {stored}")}
    add_parts(connection, [*fits.values()])
    releases = {row["release"] for found in steps.values() for row in found}
    methods, views = {release: method_of(connection, release) for release in releases}, {}
    for record in records:
        own = {row["release"]: fits.get(row["fit_id"]) for row in steps.get(record.fluid.fluid_id, ())}
        views[record.fluid.fluid_id] = [*filter(None, [releases_view(record, own, methods)])]
    return views


def fluid_pages(
    connection: Connection, fluid_ids: Sequence[str], in_report: bool = True, fit_id: str | None = None
) -> Iterator[tuple[str, str]]:
    """Each page's name and text. Those that are in no report stand alone, and need no history."""
    wanted = f"fluid_id IN {listed(fluid_ids)}"
    queries = _queries(wanted)
    if in_report:
        queries["history"] = _history_query(wanted)
        queries["mixtures"] = f"""
            FROM (
                SELECT unnest(string_split(fluid_id, '+')) AS fluid_id, fluid_id AS mixture_id, name,
                    count(*) AS n_densities
                FROM observations WHERE n_components > 1 GROUP BY observations.fluid_id, name
            ) WHERE {wanted} ORDER BY n_densities DESC, name, mixture_id"""
    found = {name: grouped(connection, query) for name, query in queries.items()}
    # A page that stands alone names its release too, in what is copied from it. A trial fit has none.
    ((release,),) = connection.execute("SELECT max(release) FROM releases").fetchall()
    cautions = grouped(connection, _CAUTIONS)
    records = list(read_records(connection, fluid_ids))
    answers = _through_releases(connection, records, found["history"]) if in_report else {}
    for record, fits in zip(records, choosable_fits(connection, records), strict=True):
        fluid_id, views = record.fluid.fluid_id, FluidViews(record).all(fit_id)
        context = {name: found[name][fluid_id] for name in queries} | {
            "record": record,
            "release": None if in_report else release,
            "about": record.about,
            "formula": _SYMBOLS_AND_COUNT.findall(record.about["formula"] or ""),
            "densities": density_table(record, fits),
            "is_all_suspect": is_all_suspect(found["sources"][fluid_id]),
            "cautions": [row for key in (fluid_id, *parts_of(fluid_id)) for row in cautions[key]],
            "printed": _printed(connection, record),
            "answers": answers.get(fluid_id),
            "views": views,
            "first": next((place for place, view in enumerate(views) if fit_id and view.fit_id == fit_id), 0),
        }
        yield page_of("fluids", fluid_id), render("fluid.html", "../", in_report, **context)
