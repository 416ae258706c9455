"""Everything that someone needs to use one fit away from the registry."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from ...answers.calibration import calibrated
from ...answers.fit import Fit
from ...answers.mixture import load_fit
from ...models.base import ATMOSPHERE, Array
from ...models.catalogue import MODELS
from ...models.method import using
from ..lookup import rows
from ..sql.connection import Connection
from ..sql.method import method_of
from ..storage.stored import listed, literal

Facts = dict[str, Any]

_UNITS = {"T": "K", "P": "Pa", "rho": "kg/m3"}
_AMBIENT = (298.15, ATMOSPHERE)


@dataclass(frozen=True)
class Description:
    fit: Fit
    facts: Facts  # plain data, which is also the JSON export
    order: tuple[int, ...]  # for each component of the fluid's id, its place among the user's names


def _citations(connection: Connection, row: Facts) -> list[Facts]:
    """A fit that pools its sources has a row for each origin of its data, and rests on those of both."""
    fits, tables = literal(row["fit_id"]), "deviations d JOIN sources s USING (source_id)"
    if not rows(connection, f"SELECT fit_id FROM fits WHERE fit_id = {fits}") and "last_release" in row:
        # A mixture whose refit failed builds on a fit of an earlier release.
        tables = "history.deviations d JOIN history.sources s USING (release, source_id)"
    elif MODELS[row["model"]].spans_liquid or MODELS[row["model"]].spans_phases:
        fits = f"SELECT fit_id FROM fits WHERE fluid_id = {literal(row['fluid_id'])}"
        fits += f" AND model = {literal(row['model'])}"
    return rows(
        connection,
        f"""SELECT s.citation, s.doi, s.origin, s.licence, s.source_id, d.n_points
        FROM {tables} WHERE d.fit_id IN ({fits})
        QUALIFY row_number() OVER (PARTITION BY source_id ORDER BY d.property <> 'density', d.property) = 1
        ORDER BY d.n_points DESC, s.source_id""",
    )


def _constants(connection: Connection, keys: list[str]) -> list[Facts]:
    query = f"SELECT * EXCLUDE (fluid_id) FROM constants WHERE fluid_id IN {listed(keys)} ORDER BY ALL"
    return rows(connection, query)


def _of_one_fit(connection: Connection, row: Facts, names: dict[str, str]) -> Facts:
    """What holds of a fit whether it is exported itself or as a part of a mixture's."""
    fit, keys = Fit.from_row(row), row["fluid_id"].split("+")
    factor, profile = fit.covariance_factor, fit.scatter_profile
    coefficients = zip_longest(fit.coefficients.items(), fit.std_errors)
    edges = zip(row["domain_t_k"], row["domain_p_min_pa"], row["domain_p_max_pa"], strict=True)
    deviations = f"""SELECT property, n_points, n_outliers, aad_pct, inlier_aad_pct, cv_aad_pct, bias_pct,
        max_pct FROM deviations WHERE fit_id = {literal(row["fit_id"] or "")} AND source_id IS NULL
        ORDER BY property <> 'density', property"""
    return {
        "fit_id": row["fit_id"],
        "fluid_id": row["fluid_id"],
        "name": row.get("name") or " + ".join(names[key] for key in keys),
        **{key: row[key] for key in ("model", "kind", "origin", "rank", "phase")},
        "basis": "estimated" if fit.kind == "predicted" else "data",
        "components": [{"fluid_id": key, "name": names[key]} for key in keys],
        "equation": fit.model.equation,
        "reference": fit.reference or fit.model.reference,
        "note": fit.note,
        "coefficients": [
            {"coefficient": name, "value": value, "std_error": error, "unit": fit.model.unit(name)}
            for (name, value), error in coefficients
        ],
        "covariance": row.get("covariance") or (None if factor is None else (factor @ factor.T).tolist()),
        "scatter_pct": row["scatter_pct"],
        "scatter_profile": profile
        and {"density_kg_m3": profile[0].tolist(), "scatter_pct": (100 * profile[1]).tolist()},
        "domain": {
            **{key: row[key] for key in ("t_min_k", "t_max_k", "p_min_pa", "p_max_pa")},
            "knots": [{"temperature_k": T, "p_min_pa": low, "p_max_pa": high} for T, low, high in edges],
        },
        "deviations": rows(connection, deviations),
        "citations": _citations(connection, row) if row["fit_id"] else [],
        "constants_from": _constants(connection, keys)
        if fit.model.is_predictive or fit.model.spans_phases
        else [],
    }


@np.errstate(all="ignore")
def _check_point(fit: Fit, size: int, x: Sequence[float] | None) -> Facts | None:
    """The first state at which the fit holds: the domain's centre, else one elsewhere in it."""
    T, P = np.column_stack([fit.domain.centre, _AMBIENT, *np.transpose(fit.domain.grid(41, 5))])
    if x or size == 1:
        compositions = [np.array(x or [1.0])]
    else:
        least, most = fit.composition_range
        amid = least + (most - least) * (1 - least.sum()) / (most - least).sum()
        # Liquids that hardly mix have data only near the ends.
        compositions = [np.full(size, 1 / size), amid, *np.eye(size)]
    for fractions in compositions:
        for place in np.flatnonzero(fit.holds(T, P, np.tile(fractions, (len(T), 1)))):
            state = T[[place]], P[[place]], fractions[None]
            if 0 < (density := float(fit.density(*state)[0])) < np.inf:
                return {
                    "temperature_k": float(T[place]),
                    "pressure_pa": float(P[place]),
                    "density_kg_m3": density,
                    "mole_fractions": fractions.tolist() if size > 1 else None,
                    "density_u_kg_m3": float(
                        calibrated(fit, fit.uncertainty(*state), fit.density(*state))[0]
                    ),
                }
    return None


@np.errstate(all="ignore")
def states_across(fit: Fit, check: Facts) -> tuple[Array, Array, Array]:
    """A grid of states at which the fit holds, from the check point's composition towards each component."""
    x = np.array(check["mole_fractions"] or [1.0])
    others = (x + share * (end - x) for end in np.eye(len(x)) for share in (0.01, 0.1, 0.3, 0.6, 0.9, 1))
    compositions = [x, *(others if fit.model.has_mixing_rules and len(x) > 1 else ())]
    grid = np.column_stack([fit.domain.grid(41, 11), (check["temperature_k"], check["pressure_pa"])])
    (T, P), x = np.tile(grid, len(compositions)), np.repeat(compositions, grid.shape[1], axis=0)
    holds = fit.holds(T, P, x)
    return T[holds], P[holds], x[holds]


def _largest_uncertainty(fit: Fit, check: Facts) -> float:
    states = states_across(fit, check)
    return 100 * float(np.fmax.reduce(fit.uncertainty(*states) / fit.density(*states)))


def describe(
    connection: Connection,
    row: Facts,
    release: int | None,
    x: Sequence[float] | None = None,
    order: Sequence[int] | None = None,
) -> Description:
    """`row` is from `fits`. `x` is the composition that is meant, where the fit has mixing rules."""
    keys = row["fluid_id"].split("+")
    if row["builds_on"] and "parts" not in row:
        row = row | {"parts": rows(connection, f"FROM fits WHERE fit_id IN {listed(row['builds_on'])}")}
    fit = load_fit(row)
    names = dict(
        connection.execute(f"SELECT fluid_id, name FROM fluids WHERE fluid_id IN {listed(keys)}").fetchall()
    )
    parts = sorted(row.get("parts") or (), key=lambda part: (part["fluid_id"].count("+"), part["fluid_id"]))
    least, most = (ends.tolist() for ends in fit.composition_range)
    with using(method_of(connection)):
        check_point = _check_point(fit, len(keys), fit.fractions or x)
    facts = {
        "release": release,
        **_of_one_fit(connection, row, names),
        "mole_fractions": fit.fractions or x,
        "units": _UNITS,
        "check_point": check_point,
        "builds_on": [_of_one_fit(connection, part, names) for part in parts],
    }
    if fit.kind == "predicted" and facts["check_point"]:
        facts["largest_uncertainty_pct"] = _largest_uncertainty(fit, facts["check_point"])
    if len(keys) > 1:
        facts["domain"] |= {"mole_fractions_min": least, "mole_fractions_max": most}
    return Description(fit, facts, tuple(order or range(len(keys))))
