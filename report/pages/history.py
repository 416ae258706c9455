"""The overview's account of time: accuracy and forecasts across releases, and what the last one changed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...answers.drift import SIGNS
from ...registry.lookup import rows
from ...registry.sql.connection import Connection
from ..plots.scorecard import scorecard_view
from ..plots.specification import SMALLEST_AAD, Layer, Legend, Plot, Tips, View, axis, categories, whole_axis
from ..records import FIRST_CAUSES, grouped
from ..wording import Row, origin_warnings
from .comparison import COMPRESSED, LIQUID_FITS

_ACCURACY = f"""
    SELECT origin, release, model, median(aad_pct) AS aad_pct FROM history.deviations
    WHERE source_id IS NULL AND property = 'density' AND {LIQUID_FITS} AND aad_pct IS NOT NULL
    GROUP BY ALL ORDER BY release, model"""
_FORECASTS = """
    (SELECT * FROM forecasts JOIN (SELECT DISTINCT fit_id, origin FROM stored.fits) USING (fit_id))"""
_FORECASTS_BY_RELEASE = f"""
    SELECT origin, release, model, median(aad_pct) AS aad_pct FROM {_FORECASTS} WHERE {LIQUID_FITS}
    GROUP BY ALL ORDER BY release, model"""
_FORECASTS_BY_MODEL = f"""
    SELECT origin, model, kind, count(*) AS n_forecasts, sum(n_points)::INTEGER AS n_points,
        median(aad_pct) AS aad_pct, quantile_cont(aad_pct, 0.9) AS high_pct
    FROM {_FORECASTS} WHERE kind IN ('fitted', 'predicted') GROUP BY ALL
    ORDER BY origin DESC, aad_pct, model"""
_RELEASES = f"""
    SELECT *, strftime(created_at, '%Y-%m-%d %H:%M') AS created
    FROM releases
    LEFT JOIN (
        SELECT release, median(aad_pct) AS aad_pct FROM history.recommended
        WHERE origin = 'measured' GROUP BY ALL
    ) USING (release)
    LEFT JOIN (
        SELECT release, median(aad_pct) AS forecast_pct FROM {_FORECASTS}
        WHERE rank = 1 AND origin = 'measured' GROUP BY ALL
    ) USING (release)
    ORDER BY release DESC"""
_SIGNS = ", ".join(f"if({column}, '{words}', NULL)" for column, words in SIGNS.items())
_DRIFT = f"""
    SELECT *, concat_ws(', ', {_SIGNS}) AS signs, fluid_id IN (SELECT fluid_id FROM fluids) AS is_listed
    FROM drift LEFT JOIN {FIRST_CAUSES} USING (release, fluid_id)
    WHERE release = {{release}} ORDER BY max_shift_pct DESC NULLS LAST, name"""
_MISSES = """SELECT *, fluid_id IN (SELECT fluid_id FROM fluids) AS is_listed,
        coalesce(doi, parse_filename(path)) AS source_name
    FROM misses ORDER BY abs(deviation_pct) DESC, release, source_id, fluid_id"""


def _by_release(title: str, found: Sequence[Row], release: int) -> Plot:
    layers, x = [], np.array([row["release"] for row in found], float)
    y = np.maximum([row["aad_pct"] for row in found], SMALLEST_AAD)
    model = np.array([COMPRESSED.index(row["model"]) for row in found])
    for place in np.unique(model).tolist():
        layers.append(Layer(x[model == place], y[model == place], place, joined=True))
    layers.append(
        Layer(x, y, model, tips=Tips({"release": x, "AAD / %": y}, np.array(COMPRESSED, object), model))
    )
    return Plot(
        title, whole_axis("Release", np.array([1, release])), axis("Median AAD / %", y, log=True), layers
    )


def _views(connection: Connection, release: int) -> list[View]:
    series = {
        "Fits, against their own points": grouped(connection, _ACCURACY, "origin"),
        "Forecasts of the points that each release brought": grouped(
            connection, _FORECASTS_BY_RELEASE, "origin"
        ),
    }
    legend, views = Legend(categories(COMPRESSED)), []
    for origin in ("measured", "computed"):
        if plots := [
            _by_release(title, found[origin], release) for title, found in series.items() if found[origin]
        ]:
            views.append(View(f"{origin} data", plots, warnings=origin_warnings(origin), legend=legend))
    return views


def _changed(connection: Connection, name: str, key: str, release: int) -> list[Row]:
    now, before = (f"(FROM history.{name} WHERE release = {n})" for n in (release, release - 1))
    query = f"""SELECT 'added' AS change, * FROM {now} ANTI JOIN {before} USING ({key})
        UNION ALL SELECT 'removed', * FROM {before} ANTI JOIN {now} USING ({key})
        ORDER BY change DESC, {key}"""
    return [*rows(connection, query)]


def history(connection: Connection, release: int) -> dict[str, Any]:
    """What `templates/history.html` shows."""
    scorecard = rows(
        connection, "FROM scorecard ORDER BY release DESC, question != 'all', n_sets DESC, question"
    )
    context: dict[str, Any] = {"releases": rows(connection, _RELEASES), "scorecard": scorecard}
    context["misses"] = rows(connection, _MISSES)
    context["scorecard_views"] = [*filter(None, [scorecard_view(scorecard)])]
    if release == 1:
        return context
    keys = {"sources": "source_id", "fluids": "fluid_id", "corrections": "definition"}
    return context | {
        "accuracy": _views(connection, release),
        "forecasts": rows(connection, _FORECASTS_BY_MODEL),
        "changed": {name: _changed(connection, name, key, release) for name, key in keys.items()},
        "drift": rows(connection, _DRIFT.format(release=release)),
    }
