"""All that a release holds about some fluids, read with a few queries for the lot."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..answers.roles import best_spanning
from ..fitting.data.assembly import assemble
from ..fitting.data.fluid import Fluid
from ..models.base import Array
from ..models.catalogue import MODELS
from ..registry.lookup import rows
from ..registry.sql.connection import Connection
from ..registry.storage.stored import listed
from .wording import Row, distinct, source_label

# SQL that counts as one the reasons which differ only in their numbers.
WITHOUT_NUMBERS = r"regexp_replace(reason, '\S*\d\S*', '', 'g')"
ALIKE_REASONS = "min(reason) || if(count(DISTINCT reason) > 1, ' (or the like)', '')"
_RANGES = """min(temperature_k) AS t_min_k, max(temperature_k) AS t_max_k, min(pressure_pa) AS p_min_pa,
    max(pressure_pa) AS p_max_pa"""
# For a fluid and a release, the cause that moved it most.
FIRST_CAUSES = """(SELECT release, fluid_id, source_id AS cause_id, cause, reason AS cause_reason, through,
    coalesce(doi, parse_filename(path)) AS cause_name FROM causes WHERE place = 1)"""

FITTED_PROPERTIES = ("density", "vapour_pressure")
VOLUMES = ("excess_molar_volume", "apparent_molar_volume")  # a mixture's pooled fit takes these in too


class Residuals(NamedTuple):
    place: Array  # rising, among the fluid's points of the fit's property and origin
    calculated: Array
    deviation: Array
    outlier: Array


@dataclass(frozen=True)
class Record:
    about: Row  # of `fluids`
    components: list[Row]
    fluid: Fluid
    fits: list[Row]  # best first, each with its `property` and its statistics over all sources
    residuals: dict[str, Residuals]  # by fit_id
    sources: dict[str, Row]  # by source_id, the largest first, each with a `label`

    @cached_property
    def spanning(self) -> Row | None:
        """Its best fit that spans the liquid."""
        return best_spanning(row for row in self.fits if row["model"] in MODELS).get(self.fluid.fluid_id)

    @cached_property
    def solute(self) -> int | None:
        """The place of the first component that this fit treats as dissolved."""
        names = self.spanning["coefficient_names"] if self.spanning else ()
        return next((i for i in range(len(self.components)) if f"solute{i + 1}" in names), None)

    @cached_property
    def molar_masses(self) -> Array:
        return np.array([component.molar_mass for component in self.fluid.components], float)


def grouped(connection: Connection, query: str, key: str = "fluid_id") -> dict[str, list[dict[str, Any]]]:
    groups = defaultdict(list)
    for row in rows(connection, query):
        groups[row[key]].append(row)
    return groups


def scored_fits(wanted: str = "true") -> str:
    """SQL for fits, each with the `property` that its model gives and its deviations in that."""
    others = listed(name for name, model in MODELS.items() if model.gives == "vapour_pressure")
    return f"""(SELECT f.* EXCLUDE (covariance), aad_pct, inlier_aad_pct, cv_aad_pct, bias_pct, max_pct,
            n_outliers, n_unanswered
        FROM (SELECT *, if(model IN {others}, 'vapour_pressure', 'density') AS property
            FROM fits WHERE {wanted}) f
        LEFT JOIN (FROM deviations WHERE source_id IS NULL AND {wanted}) d USING (fit_id, property))"""


def data_sets(wanted: str) -> str:
    """SQL for each fluid's sources. As in suspect_sources, each is judged by the best fit that it is in."""
    return f"""
        SELECT * FROM (
            SELECT fluid_id, source_id, list(DISTINCT property ORDER BY property) AS properties,
                string_agg(DISTINCT origin, ', ' ORDER BY origin) AS origin, count(*) AS n_points, {_RANGES}
            FROM (
                SELECT fluid_id, source_id, origin, 'density' AS property, temperature_k, pressure_pa
                FROM observations WHERE {wanted}
                UNION ALL SELECT fluid_id, source_id, origin, property, temperature_k,
                    if(property = 'vapour_pressure', value, pressure_pa) FROM properties WHERE {wanted}
            ) GROUP BY ALL
        )
        JOIN (SELECT source_id, path, doi, citation, year FROM sources) USING (source_id)
        LEFT JOIN (
            SELECT fluid_id, source_id, fit_id, d.model, n_outliers, round(bias_pct, 5) + 0 AS bias_pct,
                aad_pct
            FROM (FROM deviations WHERE {wanted} AND property = 'density' AND source_id IS NOT NULL) d
            JOIN (SELECT fit_id, rank FROM fits WHERE {wanted} AND rank IS NOT NULL) USING (fit_id)
            QUALIFY row_number() OVER (PARTITION BY fluid_id, source_id ORDER BY rank) = 1
        ) USING (fluid_id, source_id)
        LEFT JOIN (
            SELECT fluid_id, source_id, string_agg(reason, '; ' ORDER BY reason) AS suspect
            FROM suspect_sources WHERE {wanted} GROUP BY ALL
        ) USING (fluid_id, source_id)
        ORDER BY n_points DESC, source_id"""


def _residuals(connection: Connection, wanted: str, fluids: list[Fluid]) -> dict[str, Residuals]:
    observed = [
        points.observation_id
        for fluid in fluids
        for (name, _), points in fluid.observed.items()
        if name in FITTED_PROPERTIES
    ]
    if not observed:
        return {}
    table = connection.sql(f"FROM residuals WHERE {wanted}").to_arrow_table()
    known = pa.array(np.concatenate(observed), pa.string())
    # Residuals of other properties find no observation here, and drop out.
    index = pc.call_function("index_in", [table["observation_id"]], pc.SetLookupOptions(known))
    table = table.append_column("index", index).filter(index.is_valid())
    fit = table["fit_id"].combine_chunks().dictionary_encode()
    place = np.concatenate([np.arange(len(ids)) for ids in observed])[table["index"].to_numpy()]
    order = np.lexsort((place, fit.indices.to_numpy()))
    others = (table[name].to_numpy() for name in ("calculated", "deviation_pct", "outlier"))
    columns = [column[order] for column in (place, *others)]
    stops = np.cumsum(np.bincount(fit.indices.to_numpy())).tolist()
    return {
        fit_id: Residuals(*(column[start:stop] for column in columns))
        for fit_id, start, stop in zip(fit.dictionary.to_pylist(), [0, *stops], stops, strict=False)
    }


def add_parts(connection: Connection, fits: Sequence[dict[str, Any]]) -> None:
    """As `with_parts` does, but each part is read once, however many mixtures build on it."""
    wanted = listed(sorted({key for row in fits for key in row["builds_on"] or ()}))
    query = f"SELECT DISTINCT ON (fit_id) * EXCLUDE (covariance) FROM stored.fits WHERE fit_id IN {wanted}"
    parts = {row["fit_id"]: row for row in rows(connection, query)}
    for row in fits:
        own = (parts[key] for key in row["builds_on"] or () if key in parts)
        row["parts"] = sorted(own, key=lambda part: part["fluid_id"])


def _labelled(fluid: Fluid, sources: dict[str, Row]) -> dict[str, Row]:
    sizes: Counter[str] = Counter()
    for points in fluid.observed.values():
        source_ids, source = points.sources
        sizes.update(dict(zip(source_ids, np.bincount(source).tolist(), strict=True)))
    own = [sources[source_id] for source_id, _ in sizes.most_common()]
    labels = distinct([source_label(source) for source in own])
    return {s["source_id"]: {**s, "label": label} for s, label in zip(own, labels, strict=True)}


def read_records(connection: Connection, fluid_ids: Sequence[str]) -> Iterator[Record]:
    wanted = f"fluid_id IN {listed(fluid_ids)}"
    with_components = f"fluid_id IN {listed([*fluid_ids, *{k for f in fluid_ids for k in f.split('+')}])}"
    conditions = {
        "fluids": with_components,
        "constants": with_components,
        "observations": wanted,
        "properties": f"{wanted} AND property IN {listed([*FITTED_PROPERTIES, *VOLUMES])}",
    }
    tables = {
        name: connection.sql(f"FROM {name} WHERE {condition}").to_arrow_table()
        for name, condition in conditions.items()
    }
    about = {row["fluid_id"]: row for row in tables["fluids"].to_pylist()}
    fluids = list(assemble(tables, fluid_ids))
    best_first = "ORDER BY rank NULLS LAST, model, kind, origin DESC, fit_id"
    fits = grouped(connection, f"FROM {scored_fits(wanted)} {best_first}")
    add_parts(connection, [row for own in fits.values() for row in own])
    residuals = _residuals(connection, wanted, fluids)
    query = "SELECT source_id, path, origin, doi, citation, year FROM sources"
    sources: dict[str, Row] = {row["source_id"]: row for row in rows(connection, query)}
    for fluid in fluids:
        components: list[Row] = [about[key] for key in fluid.fluid_id.split("+")]
        own: list[Row] = [*fits[fluid.fluid_id]]
        yield Record(about[fluid.fluid_id], components, fluid, own, residuals, _labelled(fluid, sources))
