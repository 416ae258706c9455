"""The queries behind `pvtreg show` and `pvtreg log`."""

from ...schemas.columns import COLUMNS
from ..storage.stored import literal

_QUESTIONS = ", ".join(map(literal, COLUMNS["question"].choices))
SCORECARD = f"FROM scorecard ORDER BY release DESC, list_position([{_QUESTIONS}], question)"
MISSES = "FROM misses WHERE {which} ORDER BY release DESC, abs(deviation_pct) DESC, source_id, fluid_id"


def _points_by_source(of_fluid: str, has_observations: bool) -> str:
    """Without the observations, the fits' deviations still tell the sources and how many points they used."""
    if not has_observations:
        return f"""SELECT source_id, coalesce(max(n_points + n_unanswered) FILTER (property = 'density'), 0)
                AS n_points, NULL AS n_other_points, NULL AS t_min_k, NULL AS t_max_k, NULL AS p_min_pa,
                NULL AS p_max_pa
            FROM deviations {of_fluid} GROUP BY source_id"""
    points = "SELECT source_id, temperature_k, pressure_pa"
    return f"""SELECT source_id, count(*) FILTER (is_density) AS n_points,
            count(*) FILTER (NOT is_density) AS n_other_points,
            min(temperature_k) AS t_min_k, max(temperature_k) AS t_max_k,
            min(pressure_pa) AS p_min_pa, max(pressure_pa) AS p_max_pa
        FROM (
            {points}, true AS is_density FROM observations {of_fluid}
            UNION ALL {points}, false FROM properties {of_fluid}
        ) GROUP BY source_id"""


def overview_queries(fluid_id: str, has_observations: bool = True) -> dict[str, str]:
    of_fluid = f"WHERE fluid_id = {literal(fluid_id)}"
    return {
        "sources": f"""
            SELECT source_id, origin, year, p.n_points, n_other_points, t_min_k, t_max_k, p_min_pa, p_max_pa,
                suspect, doi, coalesce(citation, path) AS citation
            FROM ({_points_by_source(of_fluid, has_observations)}) p
            JOIN sources USING (source_id)
            LEFT JOIN (
                SELECT source_id, string_agg(reason, '; ' ORDER BY reason) AS suspect
                FROM suspect_sources {of_fluid} GROUP BY source_id
            ) USING (source_id)
            ORDER BY p.n_points DESC, source_id""",
        "fits": f"""
            SELECT rank, model, kind, origin, mole_fractions, property, f.n_points, n_outliers, aad_pct,
                cv_aad_pct, max_pct, scatter_pct, t_min_k, t_max_k, p_min_pa, p_max_pa, fit_id
            FROM (FROM fits {of_fluid}) f
            LEFT JOIN (
                SELECT fit_id, property, n_outliers, aad_pct, cv_aad_pct, max_pct FROM deviations {of_fluid}
                    AND source_id IS NULL AND property IN ('density', 'vapour_pressure')
                QUALIFY row_number() OVER (PARTITION BY fit_id ORDER BY property) = 1
            ) USING (fit_id)
            ORDER BY rank NULLS LAST, model, kind, origin, fit_id""",
        "estimates": f"SELECT quantity, value, value_u_pct, unit FROM estimates {of_fluid} ORDER BY quantity",
        "skipped": f"""
            SELECT string_agg(DISTINCT model, ', ' ORDER BY model) AS models, origin, reason
            FROM skipped {of_fluid} GROUP BY origin, reason ORDER BY ALL""",
    }
