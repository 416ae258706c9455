"""The page of one model: its equation, and how it does across fluids."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...registry.lookup import rows
from ...registry.sql.connection import Connection
from ..markup import page_of, render
from ..plots.specification import (
    COLOURS,
    MEGAPASCAL,
    SMALLEST_AAD,
    Axis,
    Key,
    Layer,
    Legend,
    Plot,
    Tips,
    View,
    axis,
    categories,
)
from ..records import ALIKE_REASONS, WITHOUT_NUMBERS, grouped, scored_fits
from ..wording import KINDS, Row, composition, counted, number, origin_warnings

_ROOT = "../"
_FITS = f"""
    SELECT fit_id, fluid_id, name, model, kind, origin, rank, mole_fractions, n_points,
        t_max_k - t_min_k AS t_span, p_max_pa, aad_pct, inlier_aad_pct, cv_aad_pct, bias_pct, max_pct
    FROM {scored_fits()} ORDER BY n_points DESC, name, fit_id"""
_SKIPPED = f"""SELECT model, {ALIKE_REASONS} AS reason, count(DISTINCT fluid_id) AS n_fluids
    FROM skipped GROUP BY model, {WITHOUT_NUMBERS} ORDER BY n_fluids DESC, 2"""


def _shares_below(fits: Sequence[Row]) -> Plot:
    labels = {"aad_pct": "all points", "inlier_aad_pct": "without outliers", "cv_aad_pct": "cross-validated"}
    layers, keys = [], []
    for (column, label), colour, shape in zip(
        labels.items(), COLOURS, ("line", "dashes", "line"), strict=False
    ):
        if known := sorted(max(fit[column], SMALLEST_AAD) for fit in fits if fit[column] is not None):
            steps = np.linspace(0, 1, min(len(known), 200) + 1)
            heights = np.quantile(known, steps[1:], method="inverted_cdf")
            layers.append(Layer(np.repeat(heights, 2), 100 * np.repeat(steps, 2)[1:-1], len(keys)))
            keys.append(Key(label, colour, shape))
    x = axis("AAD / %", *(layer.x for layer in layers), log=True)
    return Plot("Share of the fits below each AAD", x, Axis("Fits / %", -2, 102), layers, Legend(keys))


def _view(kind: str, origin: str, fits: Sequence[Row]) -> View:
    def column(name: str) -> np.ndarray:
        return np.array([fit[name] for fit in fits], float)

    aad, is_mixture = (
        np.maximum(column("aad_pct"), SMALLEST_AAD),
        np.array(["+" in f["fluid_id"] for f in fits]),
    )
    names = [f"{fit['name']} {composition(fit['mole_fractions'])}".strip() for fit in fits]
    links = [f"{_ROOT}{page_of('fluids', fit['fluid_id'])}#{fit['fit_id']}" for fit in fits]
    numbers = {"points": column("n_points"), "AAD / %": aad}
    tips = Tips(numbers, np.array(names, object), np.arange(len(fits)), np.array(links, object))
    against = {
        "the number of points": ("Points", column("n_points"), True),
        "the highest pressure": ("Highest pressure / MPa", column("p_max_pa") / MEGAPASCAL, True),
        "the range of temperature": ("Range of temperature / K", column("t_span"), False),
    }
    y, plots = axis("AAD / %", aad, log=True), [_shares_below(fits)]
    for title, (label, x, log) in against.items():
        along = axis(label, x, log=log)
        if not log or along.high > 3 * along.low:
            plots.append(
                Plot(f"AAD against {title}", along, y, [Layer(x, aad, (~is_mixture).astype(int), tips=tips)])
            )
    pure, mixed = categories(["pure" * (not is_mixture.all()), "mixture" * bool(is_mixture.any())])
    warnings = origin_warnings(origin)
    return View(
        f"{KINDS[kind]}; {origin} data",
        plots,
        warnings=warnings + ["Predictions, not fits"] * (kind == "predicted"),
        notes=[
            f"{counted(len(fits), 'fit')} of {counted(len({fit['fluid_id'] for fit in fits}), 'fluid')}, "
            f"with a median AAD of {number(float(np.median(column('aad_pct'))))} %. "
            "The overview's medians differ, as they take only the fluids that all the compared models have. "
            "Each point leads to its fit."
        ],
        legend=Legend([mixed._replace(shape="plus"), pure]) if len(plots) > 1 else None,
    )


def _views(fits: Sequence[Row]) -> list[View]:
    groups = defaultdict(list)
    for fit in fits:
        if fit["aad_pct"] is not None:
            groups[fit["kind"], fit["origin"]].append(fit)
    order = sorted(groups, key=lambda group: (list(KINDS).index(group[0]), group[1] != "measured"))
    return [_view(kind, origin, groups[kind, origin]) for kind, origin in order]


def model_pages(connection: Connection) -> Iterator[tuple[str, str]]:
    fits, skipped = grouped(connection, _FITS, "model"), grouped(connection, _SKIPPED, "model")
    for model in rows(connection, "FROM models"):
        name = model["model"]
        context = {"model": model, "views": _views(fits[name]), "fits": fits[name], "skipped": skipped[name]}
        yield page_of("models", name), render("model.html", _ROOT, **context)
