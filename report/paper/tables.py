"""What a paper prints of a fit, whether as text or in LaTeX."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ...answers.fit import Fit
from ...fitting.paper import redlich_kister
from ...fitting.paper.redlich_kister import Series
from ...registry.export.description import Description, describe
from ...registry.sql.connection import Connection
from ...registry.storage.stored import literal
from ..wording import counted, span
from .rounding import round_coefficients, significant, to_its_error, values_at, with_coefficients

Facts = dict[str, Any]

_SI = {"density": ("rho", "kg/m3"), "vapour_pressure": ("P", "Pa")}


class Coefficient(NamedTuple):
    name: str
    value: Decimal
    error: Decimal | None  # None for a constant
    unit: str


@dataclass(frozen=True)
class FitTable:
    fit: Fit
    facts: Facts
    coefficients: list[Coefficient]
    notes: list[tuple[str, str]]  # labelled lines of text


@dataclass(frozen=True)
class SeriesTable:
    """Redlich-Kister coefficients, with a row for each state."""

    fluid_id: str
    components: tuple[str, str]  # the names of 1 and 2
    is_reordered: bool  # whether 1 is the second in `fluid_id`
    series: list[Series]

    @property
    def name(self) -> str:
        return "{} (1) + {} (2)".format(*self.components)

    @property
    def n_terms(self) -> int:
        return max(len(each.coefficients) for each in self.series)

    @property
    def notes(self) -> list[tuple[str, str]]:
        given = {each.pure_densities is None for each in self.series}
        ways = {True: "as the table gives them", False: "from the table's densities and its own pure liquids"}
        return [
            ("Composition", "x1 is the mole fraction of {}, and x2 that of {}".format(*self.components)),
            ("Excess volumes", "; elsewhere ".join(ways[key] for key in ways if key in given)),
            ("Method", "least squares, with as many terms as the F test finds significant at 5 %"),
            (
                "Errors",
                "± is the standard error, and sigma the standard deviation of the n points from the fit",
            ),
            ("Reference", redlich_kister.REFERENCE),
        ]


def series_coefficients(series: Series) -> list[Coefficient]:
    errors = np.sqrt(np.diag(series.covariance))
    return [
        Coefficient(f"A{i}", to_its_error(value, error), significant(error, 2), redlich_kister.UNIT)
        for i, (value, error) in enumerate(zip(series.coefficients, errors, strict=True))
    ]


def series_facts(table: SeriesTable) -> list[Facts]:
    """Plain data for each state, under the keys that a fit's description has for the same things."""
    components = table.components[::-1] if table.is_reordered else table.components
    return [
        {
            "fluid_id": table.fluid_id,
            "name": " + ".join(components),
            "model": redlich_kister.NAME,
            "kind": "fitted",
            "origin": each.origin,
            "equation": f"{redlich_kister.EQUATION}; x1 is the mole fraction of {table.components[0]}",
            "units": {"VE": redlich_kister.UNIT},
            "reference": redlich_kister.REFERENCE,
            "coefficients": [
                {
                    "coefficient": f"A{i}",
                    "value": value,
                    "std_error": variance**0.5,
                    "unit": redlich_kister.UNIT,
                }
                for i, (value, variance) in enumerate(
                    zip(each.coefficients, np.diag(each.covariance), strict=True)
                )
            ],
            "covariance": each.covariance.tolist(),
            "deviations": [{"property": "excess_molar_volume", "n_points": each.n_points}],
            "std_dev": each.std_dev,
            "component_1": table.components[0],
            "temperature_k": each.temperature,
            "pressure_pa": each.pressure,
            "pure_densities_kg_m3": each.pure_densities,
        }
        for each in table.series
    ]


def _residuals(connection: Connection, fit: Fit, fit_id: str) -> dict[str, Any]:
    """Of what the equation gives, at the points that it was fitted to."""
    points = "(SELECT *, density_kg_m3 AS value FROM observations)"
    if fit.model.gives != "density":
        points = f"(FROM properties WHERE property = {literal(fit.model.gives)})"
    return connection.execute(
        f"""SELECT calculated, value, temperature_k, pressure_pa
        FROM residuals JOIN {points} USING (observation_id)
        WHERE fit_id = {literal(fit_id)} AND calculated IS NOT NULL AND NOT outlier ORDER BY observation_id"""
    ).fetchnumpy()


def described(connection: Connection, row: Facts) -> Description:
    """As for an export, and with `std_dev`, the fit's standard deviation in the SI unit of what it gives."""
    description = describe(connection, row, None)
    points = _residuals(connection, description.fit, row["fit_id"])
    fit = description.fit
    is_exact = fit.kind == "fitted" and not fit.std_errors
    freedom = 0 if is_exact else len(points["value"]) - len(fit.std_errors)
    squares = np.sum((points["calculated"] - points["value"]) ** 2)
    description.facts["std_dev"] = float(np.sqrt(squares / freedom)) if freedom > 0 else None
    return description


def _statistics(facts: Facts, points: dict[str, Any], unit: str) -> list[tuple[str, str]]:
    T, P = points["temperature_k"], np.ma.compressed(points["pressure_pa"]) / 1e6
    deviation = 100 * (points["calculated"] / points["value"] - 1)
    n_outliers = facts["deviations"][0]["n_outliers"]
    data = f"{counted(len(T), 'point')} at {span(T.min(), T.max(), 6)} K"
    data += f" and {span(P.min(), P.max())} MPa" if len(P) else ""
    data = data.replace(" – ", " to ") + f"; {counted(n_outliers, 'outlier')} left out" * bool(n_outliers)
    if facts["std_dev"] is None:
        return [("Data", data)]
    aad, largest = np.abs(deviation).mean(), np.abs(deviation).max()
    figures = f"sigma = {significant(facts['std_dev'], 2):f} {unit}, AAD = {significant(aad, 2):f} %, "
    figures += f"bias = {to_its_error(deviation.mean(), aad):f} %, largest = {significant(largest, 2):f} %"
    return [("Data", data), ("Deviations", figures)]


def fit_table(connection: Connection, description: Description) -> FitTable:
    """`description` is from `described`."""
    fit, facts = description.fit, description.facts
    (symbol, unit), points = _SI[fit.model.gives], _residuals(connection, fit, facts["fit_id"])
    has_points = len(points["value"]) > 0
    scatter = (facts["std_dev"] or 0) / points["value"].mean() if has_points else 0
    rounded, shift = round_coefficients(fit, scatter)
    errors = dict(zip(fit.coefficients, (significant(u, 2) for u in fit.std_errors), strict=False))
    coefficients = [Coefficient(n, value, errors.get(n), fit.model.unit(n)) for n, value in rounded.items()]

    notes = _statistics(facts, points, unit) if has_points else []
    origin = (
        "the points and corresponding states"
        if fit.model.spans_phases
        else "the scatter of the points about the fit"
    )
    notes += [("Errors", f"standard errors, from {origin}")] * bool(errors)
    notes += [("Rounding", f"moves {symbol} by {significant(100 * shift, 2):f} % at most")] * (shift > 1e-12)
    T, P = (float(significant(each, 4)) for each in fit.domain.centre)
    value = values_at(with_coefficients(fit, rounded), np.array([T]), np.array([P]))[0]
    if np.isfinite(value) and not fit.model.has_mixing_rules:
        state = f"T = {T:g} K" + f" and P = {P / 1e6:g} MPa" * fit.model.needs_pressure
        notes += [("Check point", f"{symbol} = {value:.7g} {unit} at {state}")]
    notes += [
        (label, text) for label, text in (("Note", facts["note"]), ("Reference", facts["reference"])) if text
    ]
    return FitTable(fit, facts, coefficients, notes)


def in_common_power(numbers: Sequence[Decimal | None]) -> tuple[list[str], int]:
    """The numbers as multiples of one power of ten, which is 0 for those of an everyday size."""
    first = numbers[0] or Decimal(0)
    power = first.adjusted() if first and not -3 <= first.adjusted() <= 4 else 0
    return ["" if number is None else f"{number.scaleb(-power):f}" for number in numbers], power
