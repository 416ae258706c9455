"""The page that audits the papers, and its plots of the regularities' straight isotherms."""

import numpy as np

from ...answers.fit import Fit
from ...models.catalogue import REGULARITIES
from ...models.liquid.regularity import Regularity
from ...registry.lookup import rows
from ...registry.sql.connection import Connection
from ...registry.storage.stored import listed
from ..markup import render
from ..plots.fluid_views import thinned
from ..plots.sample import Sample
from ..plots.specification import MEGAPASCAL, Layer, Legend, Plot, View, axis, broken
from ..records import Record, read_records
from ..wording import Row, number, origin_warnings, unit
from .exponents import exponents
from .published import published

_MOST_FLUIDS = 60
_LITRE = 1e-3  # m³; the papers plot in mol/L

# First the fluids that the papers treat, then those with the most isotherms.
_FLUIDS = f"""
    SELECT fluid_id FROM isotherms WHERE fluid_id NOT LIKE '%+%' GROUP BY fluid_id
    ORDER BY fluid_id IN (SELECT fluid_id FROM printed_coefficients
        WHERE model IN {listed(model.name for model in REGULARITIES)}) DESC,
        count(*) DESC, fluid_id
    LIMIT {_MOST_FLUIDS}"""
_STRAIGHTNESS = """
    SELECT model, origin, count(DISTINCT fluid_id) AS n_fluids, count(*) AS n_isotherms,
        median(r_squared) AS median, quantile_cont(r_squared, 0.05) AS low,
        100 * avg((r_squared > 0.999)::INTEGER) AS straight_pct
    FROM isotherms JOIN (SELECT fit_id, origin FROM fits WHERE kind = 'fitted') USING (fit_id)
    GROUP BY ALL ORDER BY origin DESC, model"""


def _molar_unit(power: int) -> str:
    base = "(mol/L)" if power > 0 else "(L/mol)"
    return base if abs(power) == 1 else unit(f"{base}^{abs(power)}")


def _linear_isotherms(model: Regularity, record: Record, row: Row) -> Plot | None:
    fit, place = Fit.from_row(row), record.residuals[row["fit_id"]].place
    points = record.fluid.observed["density", row["origin"]][place[thinned(len(place))]]
    if not (isotherms := Sample(record, points, "density").along_pressure):
        return None
    low, high = model.powers
    scales = _LITRE ** (high - low), _LITRE ** (1 - low)

    def coordinates(T: np.ndarray, P: np.ndarray, density: np.ndarray) -> list[np.ndarray]:
        return [
            values * scale
            for values, scale in zip(model.line(fit.coefficients, T, P, density), scales, strict=True)
        ]

    shown = isotherms.key < len(isotherms)
    points, key = points[shown], isotherms.key[shown]
    x, y = coordinates(points.temperature, points.pressure, points.value)
    T, P = (
        np.repeat(isotherms.temperature, 2),
        MEGAPASCAL * np.exp(np.column_stack([isotherms.low, isotherms.high])).ravel(),
    )
    line_x, line_y = (broken(ends.reshape(-1, 2)) for ends in coordinates(T, P, fit.density(T, P)))
    layers = [
        Layer(line_x, line_y, np.repeat(np.arange(len(isotherms)), 3), joined=True),
        Layer(x, y, key, tips=Sample(record, points, "density").tips(None)),
    ]
    axes = (
        axis(f"{model.axes[0]} / {_molar_unit(high - low)}", x),
        axis(f"{model.axes[1]} / {_molar_unit(1 - low)}", y),
    )
    title = f"{model.name}: AAD {number(row['aad_pct'])} % in density"
    return Plot(title, *axes, layers, Legend(isotherms.keys[:-1]))


def _regularities(connection: Connection) -> list[View]:
    views = []
    for record in read_records(connection, [row["fluid_id"] for row in rows(connection, _FLUIDS)]):
        for origin in record.fluid.origins():
            fits = {
                row["model"]: row for row in record.fits if (row["kind"], row["origin"]) == ("fitted", origin)
            }
            found = (_linear_isotherms(m, record, fits[m.name]) for m in REGULARITIES if m.name in fits)
            if plots := [plot for plot in found if plot]:
                warnings = origin_warnings(origin)
                views.append(View(f"{record.about['name']}; {origin} data", plots, warnings=warnings))
    return views


def papers_page(connection: Connection) -> str:
    context = {"lines": _regularities(connection), "straightness": rows(connection, _STRAIGHTNESS)}
    return render("papers.html", **context, **published(connection), **exponents(connection))
