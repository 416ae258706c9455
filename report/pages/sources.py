"""The list of sources, and a page for each: what it measured, how it agrees, what it moved, what to do."""

from collections import Counter
from collections.abc import Collection, Iterator

from ...registry.lookup import rows
from ...registry.sql.connection import Connection
from ...registry.storage.stored import listed
from ..markup import page_of, render
from ..records import data_sets, grouped
from ..wording import Row, source_label

SOURCES = "sources.html"
_MOST_MOVED = 25  # through the estimators one paper moves thousands of fluids

# Also those that the release no longer holds, since taking one out is a cause too.
_SOURCES = """
    SELECT * FROM (
        SELECT DISTINCT ON (source_id) source_id, path, doi, citation, year, origin, licence, n_points,
            min(first_release) OVER (PARTITION BY source_id) AS first_release, last_release
        FROM stored.sources ORDER BY source_id, last_release DESC NULLS FIRST
    ) ORDER BY last_release IS NOT NULL, first_release DESC, n_points DESC, source_id"""
_VALUES = "(SELECT source_id, fluid_id FROM observations UNION SELECT source_id, fluid_id FROM properties)"
_MOVED = f"""
    SELECT source_id, release, fluid_id, name, cause, reason, through, place, max_shift_pct,
        fluid_id IN (SELECT fluid_id FROM fluids) AS is_listed,
        count(*) OVER (PARTITION BY source_id) AS n_moved
    FROM causes LEFT JOIN (SELECT release, fluid_id, max_shift_pct FROM drift) USING (release, fluid_id)
    WHERE {{chosen}}
    QUALIFY row_number() OVER (
        PARTITION BY source_id
        ORDER BY max_shift_pct DESC NULLS LAST, through IS NOT NULL, release DESC, fluid_id, place
    ) <= {_MOST_MOVED}
    ORDER BY max_shift_pct DESC NULLS LAST, through IS NOT NULL, release DESC, fluid_id, place"""
# A row for each data set that is suspect, held or decided; with no fluid_id, for a whole source.
_DOUBTS = """
    SELECT source_id, fluid_id, coalesce(v.name, s.name, r.name) AS name, r.status, verdict, used,
        coalesce(v.evidence, r.evidence, s.evidence) AS evidence, v.likely_cause, correction, r.reason
    FROM verdicts v
    FULL JOIN (
        SELECT source_id, fluid_id, name, string_agg(reason, '; ' ORDER BY reason) AS evidence
        FROM suspect_sources GROUP BY ALL
    ) s USING (source_id, fluid_id)
    FULL JOIN reviews r USING (source_id, fluid_id)
    ORDER BY r.status IS DISTINCT FROM 'held', name, source_id, fluid_id"""


def _data_sets(chosen: str) -> str:
    sets = data_sets(f"fluid_id IN (SELECT fluid_id FROM {_VALUES} WHERE {chosen})")
    return f"""
        SELECT *, count(*) FILTER ('density' IN properties) OVER (PARTITION BY fluid_id)
            - ('density' IN properties)::INTEGER AS n_others
        FROM (SELECT * EXCLUDE (path, doi, citation, year) FROM ({sets}))
        JOIN (SELECT fluid_id, name FROM fluids) USING (fluid_id)
        QUALIFY {chosen} ORDER BY n_points DESC, name, fluid_id"""


def source_ids(connection: Connection) -> list[str]:
    return [row["source_id"] for row in rows(connection, _SOURCES)]


def _sources(connection: Connection) -> list[Row]:
    return [source | {"label": source_label(source)} for source in rows(connection, _SOURCES)]


def source_pages(connection: Connection, wanted: Collection[str]) -> Iterator[tuple[str, str]]:
    chosen = f"source_id IN {listed(wanted)}"
    queries = {"sets": _data_sets(chosen), "moved": _MOVED.format(chosen=chosen), "doubts": _DOUBTS}
    found = {name: grouped(connection, query, "source_id") for name, query in queries.items()}
    sources = {source["source_id"]: source for source in _sources(connection)}
    for key in wanted:
        own = {name: found[name][key] for name in queries}
        yield page_of("sources", key), render("source.html", "../", True, source=sources[key], **own)


def sources_page(connection: Connection) -> str:
    sizes = f"SELECT source_id, count(DISTINCT fluid_id) FROM {_VALUES} GROUP BY ALL"
    open_doubts = (
        f"SELECT source_id, count(*) FROM ({_DOUBTS}) WHERE coalesce(status, 'held') = 'held' GROUP BY ALL"
    )
    n_fluids, n_doubts = (
        Counter(dict(connection.execute(query).fetchall())) for query in (sizes, open_doubts)
    )
    return render("sources.html", sources=_sources(connection), n_fluids=n_fluids, n_doubts=n_doubts)
