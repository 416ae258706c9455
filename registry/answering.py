"""Which of a fluid's fits ever answer, what they build on, and how far extrapolation reaches."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..answers.calibration import calibrated
from ..answers.choice import FluidFits, States
from ..answers.fit import Fit
from ..answers.substance import Substance
from ..models.base import Array
from ..models.method import using
from .reader import rows
from .sql.connection import Connection
from .storage.stored import literal

Row = dict[str, Any]

_GRID = (15, 6)
_RANGE = ("t_min_k", "t_max_k", "p_min_pa", "p_max_pa")


def _states_of(fit: Fit) -> States:
    """Across its domain, amid its compositions and near each end of them."""
    T, P = fit.domain.grid(*_GRID)
    least, most = fit.composition_range
    ends = np.where(np.eye(len(least), dtype=bool), most, least)
    x = np.unique([fit.middle_composition, *(0.98 * ends + 0.02 * fit.middle_composition)], axis=0)
    x /= x.sum(axis=1, keepdims=True)
    return States(np.tile(T, len(x)), np.tile(P, len(x)), np.repeat(x, len(T), axis=0))


def _typical_u_pct(fit: Fit, states: States, density: Array) -> float:
    return float(100 * np.median(calibrated(fit, fit.uncertainty(*states.arrays), density) / density))


def _answering(fits: FluidFits) -> Iterator[Row]:
    for place, (row, fit) in enumerate(zip(fits.rows, fits.fits, strict=True)):
        states = _states_of(fit)
        answers = fits.evaluate(states)
        if (own := answers.choice == place).any():
            least, most = fit.composition_range
            yield {
                **{column: row[column] for column in ("rank", "model")},
                "basis": "estimated" if fit.kind == "predicted" else "data",
                **{column: row[column] for column in ("origin", "n_points", "n_sources", *_RANGE)},
                "x_min": least.tolist() if len(least) > 1 else None,
                "x_max": most.tolist() if len(most) > 1 else None,
                "typical_u_pct": _typical_u_pct(fit, states[own], answers.density[own]),
                "fit_id": row["fit_id"],
            }


@np.errstate(all="ignore")
def answering_fits(substance: Substance) -> list[Row]:
    """In the order in which they are tried: those that some state on a grid across their domain gets."""
    with using(substance.method):
        return list(_answering(substance.choosable(None)))


def parts_of(substance: Substance) -> list[Row]:
    """The fits on which a mixture's rests."""
    fits = substance.choosable(None)
    places = [fits.spanning] if fits.spanning is not None else []
    if fits.dense and (fits.dense.leads or not places):
        places.append(fits.dense_places[-1])
    found = (part for place in sorted(places) for part in fits.rows[place].get("parts") or ())
    parts = {(part["fluid_id"], part["fit_id"]): part for part in found}.values()
    columns = ("fluid_id", "model", "kind", "n_points", "n_sources", *_RANGE, "fit_id")
    return [{column: part[column] for column in columns} for part in parts]


def composition_of(connection: Connection, substance: Substance) -> list[Row]:
    """A row for each component of a named blend; none for any other fluid."""
    named = substance.named
    query = """SELECT unnest(components) AS component, unnest(coalesce(mass_fractions, [1])) AS mass_fraction,
            unnest(coalesce(mole_fractions, [1])) AS mole_fraction, reference
        FROM (FROM named_fluids WHERE name = {} AND fluid_id = {} ORDER BY source_id LIMIT 1)"""
    return rows(connection, query.format(literal(named.name), literal(named.fluid_id)))


def reach(substance: Substance) -> str | None:
    """What extrapolation adds, in words."""
    fits = substance.choosable(None)
    if fits.spanning is None or (fit := fits.fits[fits.spanning]).kind == "predicted":
        return None
    c = fit.coefficients
    where = "any composition, where its components are liquid"
    if len(substance.components) == 1:
        where = (
            f"the liquid from {c['T_min']:.0f} to {c['T_high']:.0f} K, and up to {c['P_max'] / 1e6:.4g} MPa"
        )
    return f"With --extrapolate, {fit.model.name} reaches {where}; the basis is then extended."
