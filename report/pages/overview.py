"""The report's first page."""

from typing import Any

from ...registry.lookup import rows
from ...registry.sql.connection import Connection
from ...registry.sql.parts import SPANNING
from ..markup import render
from ..records import ALIKE_REASONS, WITHOUT_NUMBERS
from .blends import blends
from .comparison import comparisons
from .families import by_family
from .history import history

_COUNTS = {
    "sources": "sources",
    "pure fluids": "fluids WHERE n_components = 1",
    "mixtures": "fluids WHERE n_components > 1",
    "measured densities": "observations WHERE origin = 'measured'",
    "computed densities": "observations WHERE origin = 'computed'",
    "other values": "properties",
    "fits": "fits WHERE kind != 'predicted'",
    "estimated compounds": f"fits WHERE kind = 'predicted' AND {SPANNING}",
    "predictions": f"fits WHERE kind = 'predicted' AND NOT ({SPANNING})",
}
_FLUIDS = """
    SELECT fluid_id, name, formula, coalesce(n_densities, 0) AS n_densities, n_sources, t_min_k, t_max_k,
        p_max_pa / 1e6 AS p_max_mpa, model, kind, coalesce(origin, only_origin) AS origin, aad_pct,
        concat_ws('|', formula, words) AS words, mole_fractions, NULL AS page
    FROM fluids
    LEFT JOIN (
        SELECT fluid_id, count(*) AS n_densities, count(DISTINCT source_id) AS n_sources,
            max(origin) AS only_origin
        FROM observations GROUP BY ALL
    ) USING (fluid_id)
    LEFT JOIN (
        SELECT fluid_id, model, kind, origin, mole_fractions, aad_pct, t_min_k, t_max_k, p_max_pa
        FROM recommended
    ) USING (fluid_id)
    LEFT JOIN (
        SELECT fluid_id, string_agg(alias, '|' ORDER BY priority, alias) AS words FROM aliases
        WHERE fluid_id NOT LIKE '%+%' AND alias NOT LIKE 'inchi=%' GROUP BY ALL
    ) USING (fluid_id)
    ORDER BY n_densities DESC, name"""
# What an estimator gives, and what its error is a share of, where its name does not say so.
_ESTIMATORS = {
    "softening": ("softening: how compressibility grows on heating", "the value"),
    "excess_even": ("excess volume of a pair, symmetric part", "the mixture's volume"),
    "excess_odd": ("excess volume of a pair, skewed part", "the mixture's volume"),
    "solute_volume": ("apparent volume of a solute in water", "a typical volume for its size"),
}
_FIGURES = ", ".join(f'(SELECT count(*) FROM {what}) AS "{label}"' for label, what in _COUNTS.items())
_QUERIES = {
    "counts": f"SELECT {_FIGURES}",
    "fluids": _FLUIDS,
    "recommended": """SELECT model, kind, origin, count(*) AS n_fluids, median(n_points)::INTEGER AS n_points,
            median(aad_pct) AS aad_pct, median(cv_aad_pct) AS cv_aad_pct
        FROM recommended GROUP BY ALL ORDER BY n_fluids DESC, model, kind, origin""",
    "estimators": """SELECT estimator, n_compounds, loo_median_pct, loo_p90_pct
        FROM (SELECT *, 1 AS stage FROM estimators UNION ALL SELECT *, 2 FROM mixing_estimators)
        ORDER BY stage, estimator != 'molar_volume', estimator""",
    "calibration": "FROM calibration ORDER BY model, basis",
    "models": "SELECT model FROM models ORDER BY model",
    "suspects": """FROM suspect_sources JOIN (SELECT source_id, path FROM sources) USING (source_id)
        ORDER BY n_outliers DESC, source_id, name, reason""",
    # A revert also holds files of rules, which are no sources.
    "held": """SELECT *, source_id IN (SELECT source_id FROM stored.sources) AS has_page FROM reviews
        WHERE status = 'held' ORDER BY release DESC, path, name, source_id""",
    "rejections": """SELECT source_id, s.doi, citation, path, reason, sum(r.n_points)::INTEGER AS n_points,
            min(location) AS location, count(*) AS n_places
        FROM rejections r JOIN sources s USING (source_id)
        GROUP BY ALL ORDER BY n_points DESC, source_id, reason""",
    "reasons": f"""SELECT {ALIKE_REASONS} AS reason, count(DISTINCT source_id) AS n_sources,
            sum(n_points)::INTEGER AS n_points
        FROM rejections GROUP BY {WITHOUT_NUMBERS} ORDER BY 3 DESC, 1""",
    "corrections": "SELECT location, action, reason, n_points FROM corrections ORDER BY ALL",
}


def _number_the_parts(fluids: list[dict[str, Any]]) -> None:
    """The search finds a mixture by its parts' names. A short `key` spares each mixture a copy of them."""
    keys = {row["fluid_id"]: key for key, row in enumerate(fluids, 1) if "+" not in row["fluid_id"]}
    for row in fluids:
        row["key"] = keys.get(row["fluid_id"])
        row["parts"] = not row["key"] and " ".join(str(keys[part]) for part in row["fluid_id"].split("+"))


def overview(connection: Connection, release: int) -> str:
    context: dict[str, Any] = {name: rows(connection, query) for name, query in _QUERIES.items()}
    context |= history(connection, release) | {"families": list(by_family(connection))}
    _number_the_parts(context["fluids"])
    blank = dict.fromkeys(context["fluids"][0] if context["fluids"] else ())
    for blend in blends(connection):
        made_of, words = " + ".join(blend["components"]), "|".join(dict.fromkeys(blend["spellings"]))
        about = {"name": blend["name"], "page": blend["page"], "formula": made_of, "words": words}
        context["fluids"].append(blank | about)
    for row in context["estimators"]:
        plain = row["estimator"].replace("_", " "), "the value"
        row["gives"], row["share_of"] = _ESTIMATORS.get(row["estimator"], plain)
    return render("overview.html", release=release, comparisons=list(comparisons(connection)), **context)
