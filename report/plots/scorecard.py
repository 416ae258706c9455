"""The table `scorecard` as a chart over releases."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...schemas.columns import QUESTIONS
from ...schemas.columns.scores import OTHER_PHASES
from ..wording import Row
from .specification import (
    COLOURS,
    INK,
    SHAPES,
    SMALLEST_AAD,
    Axis,
    Key,
    Layer,
    Legend,
    Plot,
    Tips,
    View,
    axis,
    whole_axis,
)

_FEWEST_SETS = 5  # fewer make a share jump about
_SHARE = Axis("Share / %", -3, 103)
_CHARTS = {
    "answered_pct": "Questions answered",
    "median_deviation_pct": "Median deviation of the answers",
    "within_1_pct": "Questions answered within 1 %",
    "band_held_pct": "Answers whose 95 % band held",
}
_COLOURS = [colour for colour in COLOURS if colour != INK]
_KEYS = {
    question: Key(question, _COLOURS[n % len(_COLOURS)], SHAPES[n % len(SHAPES)])
    for n, question in enumerate((*QUESTIONS, *OTHER_PHASES))
} | {"all": Key("all", INK, "circle")}


def scorecard_view(scorecard: Sequence[Row], years: Mapping[int, int] | None = None) -> View | None:
    """From rows of `scorecard`. `years` has, by release, the year whose data it brought, to plot against."""
    rows = [row for row in scorecard if row["n_sets"] >= _FEWEST_SETS or row["question"] == "all"]
    if not rows:
        return None
    rows.sort(key=lambda row: row["release"])
    questions = [question for question in _KEYS if any(row["question"] == question for row in rows)]
    key = np.array([questions.index(row["question"]) for row in rows])
    x = np.array([years[row["release"]] if years else row["release"] for row in rows], float)
    along, plots = whole_axis("Year of the new data" if years else "Release", x), []
    for column, title in _CHARTS.items():
        y, up = np.array([row[column] for row in rows], float), _SHARE
        if column == "median_deviation_pct":
            y = np.maximum(y, SMALLEST_AAD)
            up = axis("Deviation / %", y, log=True)
        if np.isnan(y).all():
            continue
        numbers = {along.label: x, "data sets": np.array([row["n_sets"] for row in rows], float), "%": y}
        lines = [Layer(x[key == n], y[key == n], n, joined=True) for n in range(len(questions))]
        points = Layer(x, y, key, tips=Tips(numbers, np.array(questions, object), key))
        plots.append(Plot(title, along, up, [*lines, points]))
    note = f"A kind of question is drawn where the release brought at least {_FEWEST_SETS} data sets of it."
    legend = Legend([_KEYS[question] for question in questions])
    return View("what each release could say of the next one's data", plots, notes=[note], legend=legend)
