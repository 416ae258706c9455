"""Abolpour's exponent n against the structure of the hydrocarbon, with pvtreg's rule for it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...compounds.hydrocarbons import ALKANES, CYCLIC, UNSATURATED, group_of, structure
from ...models.saturation.abolpour import Abolpour
from ...registry.sql.connection import Connection
from ..markup import page_of
from ..plots.specification import INK, Key, Layer, Legend, Plot, Tips, View, axis, categories, whole_axis
from ..records import grouped
from ..tables import Sorted
from ..wording import Row, counted, origin_warnings

_GROUPS = (ALKANES, UNSATURATED, CYCLIC)
# The series whose line is drawn: unbranched alkanes, and unbranched alkenes with one double bond.
_SERIES = {ALKANES: {}, UNSATURATED: {"double_bonds": 1}}
_FITTED = f"""
    SELECT origin, fluid_id, fit_id, name, inchi, value
    FROM (SELECT fit_id, fluid_id, origin FROM fits WHERE model = '{Abolpour.name}' AND kind = 'fitted')
    JOIN (SELECT fit_id, value FROM coefficients WHERE model = '{Abolpour.name}' AND coefficient = 'n')
        USING (fit_id)
    JOIN fluids USING (fluid_id) WHERE inchi IS NOT NULL ORDER BY name"""


def _by_rule(terms: Sequence[Row], features: dict[str, int]) -> float:
    return sum(term["value"] * (features | {"intercept": 1}).get(term["term"], 0) for term in terms)


def _view(origin: str, fitted: Sequence[Row], rules: Mapping[str, Sequence[Row]]) -> View | None:
    found = [(row, features) for row in fitted if (features := structure(row["inchi"]))]
    if not found:
        return None
    n, chain = np.array([(row["value"], features["main_chain"]) for row, features in found]).T
    group = np.array([_GROUPS.index(group_of(features)) for _, features in found])
    by_rule = np.array([_by_rule(rules[group_of(features)], features) for _, features in found])
    names = np.array([row["name"] for row, _ in found], object)
    links = np.array([f"{page_of('fluids', r['fluid_id'])}#{r['fit_id']}" for r, _ in found], object)
    tips = Tips({"fitted n": n.round(2), "by the rule": by_rule.round(2)}, names, np.arange(len(n)), links)

    lines = []
    for name, features in _SERIES.items():
        if len(own := chain[group == _GROUPS.index(name)]):
            ends = np.array([own.min(), own.max()])
            heights = [_by_rule(rules[name], features | {"main_chain": int(end)}) for end in ends]
            lines.append(Layer(ends, np.array(heights), _GROUPS.index(name), joined=True))
    x = whole_axis("Carbons in the main chain, or in the rings", chain)
    against_chain = Plot(
        "Exponent against chain length", x, axis("Fitted n", n), [*lines, Layer(chain, n, group, tips=tips)]
    )
    against_chain.note = "The lines are the rule for unbranched alkanes and for unbranched monoalkenes."
    x, y = axis("n by the rule", n, by_rule), axis("Fitted n", n, by_rule)
    diagonal = Layer(np.array([x.low, x.high]), np.array([x.low, x.high]), len(_GROUPS))
    note = f"{counted(len(found), 'hydrocarbon')}."
    if origin == "measured":
        note += " A fitted n depends on the range of the data; the rule is for the whole saturation line."
    return View(
        f"{origin} data",
        [
            against_chain,
            Plot("Fitted exponent against the rule", x, y, [diagonal, Layer(by_rule, n, group, tips=tips)]),
        ],
        warnings=origin_warnings(origin),
        notes=[note],
        legend=Legend([*categories(_GROUPS), Key("", INK, "dashes")]),
    )


def exponents(connection: Connection) -> dict[str, Any]:
    rules = grouped(
        connection,
        "FROM exponent_rule ORDER BY hydrocarbon_group, term != 'intercept', term",
        "hydrocarbon_group",
    )
    fitted = grouped(connection, _FITTED, "origin")
    views = [view for origin in sorted(fitted) if (view := _view(origin, fitted[origin], rules))]
    terms = dict.fromkeys(row["term"] for own in rules.values() for row in own)
    cells = []
    for group, own in rules.items():
        values = {
            row["term"]: Sorted(
                f"{row['value']:.3f} ± {row['std_error']:.3f}".replace("-", "−"), row["value"]
            )
            for row in own
        }
        cells.append(
            {"Group": group, "Compounds": own[0]["n_compounds"]}
            | {term.replace("_", " ").capitalize(): values.get(term) for term in terms}
            | {"Leave-one-out error": own[0]["loo_rms"]}
        )
    return {"power_law": Abolpour.name, "exponent_views": views, "rule_cells": cells}
