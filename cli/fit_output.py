"""How `pvtreg fit` prints, for the eye and as CSV."""

from math import isnan
from typing import TYPE_CHECKING, Any

from ..schemas.text import printable
from .output import at_composition, print_for_the_eye, print_labelled, print_table

if TYPE_CHECKING:
    from ..registry.sql.connection import Connection
    from ..report.paper.tables import FitTable, SeriesTable

_LABELS = ("name", "model", "kind", "origin", "rank", "mole_fractions", "fit_id")
_STATISTICS = ("property", "n_points", "aad_pct", "cv_aad_pct", "bias_pct", "max_pct")
_LAST = ("equation", "std_dev", "temperature_k", "pressure_pa")
_RANKING = "rank model kind mole_fractions property n_points n_outliers aad_pct cv_aad_pct max_pct"


def _overview(connection: "Connection", fluid_id: str, table: str) -> list[dict[str, Any]]:
    from ..registry.lookup import rows
    from ..registry.sql.overview import overview_queries

    return rows(connection, overview_queries(fluid_id)[table])


def print_ranking(connection: "Connection", fluid_id: str, name: str, model: str | None) -> None:
    ranked = [row for row in _overview(connection, fluid_id, "fits") if model in (None, row["model"])]
    ranked = [row for row in ranked if row["n_points"]] or ranked
    print(f"{printable(name)}: fits, best first")
    print_for_the_eye([{column: row[column] for column in _RANKING.split()} for row in ranked])
    print()


def print_skipped(connection: "Connection", fluid_id: str, model: str | None) -> None:
    skipped = _overview(connection, fluid_id, "skipped")
    if skipped := [row for row in skipped if not model or model in row["models"].split(", ")]:
        print("Skipped")
        print_for_the_eye(skipped)
        print()


def print_fit(table: "FitTable") -> None:
    from ..report.paper.tables import in_common_power

    facts, rows = table.facts, []
    of = f", of {at_composition(facts['name'], x)}" if (x := facts["mole_fractions"]) else ""
    print(f"{facts['model']}, {facts['kind']}{of}")
    units = ", ".join(f"{symbol} in {unit}" for symbol, unit in facts["units"].items())
    print_labelled([("Equation", facts["equation"]), ("Units", units), *table.notes])
    for name, value, error, unit in table.coefficients:
        numbers, power = in_common_power([value, error])
        rows.append((name, *(text and text + f"e{power}" * bool(power) for text in numbers), unit))
    print_table(("coefficient", "value", "std_error", "unit"), rows)
    print()


def print_series(table: "SeriesTable") -> None:
    from ..fitting.paper.redlich_kister import EQUATION, UNIT
    from ..report.paper.rounding import significant
    from ..report.paper.tables import series_coefficients

    print(f"{printable(table.name)}: Redlich-Kister coefficients of the excess molar volume")
    print_labelled(
        [("Equation", EQUATION), ("Units", f"VE, the coefficients and sigma in {UNIT}"), *table.notes]
    )
    rows = []
    for each in table.series:
        cells = [f"{c.value:f} ± {c.error:f}" for c in series_coefficients(each)]
        state = each.temperature, None if isnan(each.pressure) else each.pressure / 1e6, each.n_points
        rows.append(
            [*state, *cells, *[""] * (table.n_terms - len(cells)), f"{significant(each.std_dev, 2):f}"]
        )
    print_table(["T/K", "P/MPa", "n", *(f"A{i}" for i in range(table.n_terms)), "sigma"], rows)
    print()


def print_csv(fits: list[dict[str, Any]]) -> None:
    rows = [
        [
            *map(facts.get, _LABELS),
            *coefficient.values(),
            *map((facts["deviations"] or [{}])[0].get, _STATISTICS),
            *map(facts.get, _LAST),
        ]
        for facts in fits
        for coefficient in facts["coefficients"]
    ]
    print_table((*_LABELS, "coefficient", "value", "std_error", "unit", *_STATISTICS, *_LAST), rows, "csv")
