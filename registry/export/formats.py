"""One fit as JSON, CSV, a LaTeX table or a stand-alone Python function."""

import io
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...answers.dense_mixture import DenseFit
from ...answers.fit import Fit
from ...answers.mixture import MixtureFit
from ...schemas.text import as_json, write_csv
from .description import Description, Facts, states_across
from .latex import as_text, coefficient_table, note
from .notes import notes, sources
from .python import to_python

# Half the promised 1e-6, since a grid does not find the very worst state.
_ROUNDING_SHIFT = 5e-7
_FULL_PRECISION = 17


def to_json(description: Description) -> str:
    return as_json(description.facts) + "\n"


def to_csv(description: Description) -> str:
    facts, out = description.facts, io.StringIO()
    coefficients = [("coefficient", *row.values()) for row in facts["coefficients"]]
    coefficients += [
        (f"coefficient_of_part_{number}", *row.values())
        for number, part in enumerate(facts["builds_on"], 1)
        for row in part["coefficients"]
    ]
    check = [
        ("check_point", name, facts["check_point"][name], None, unit)
        for name, unit in (("temperature_k", "K"), ("pressure_pa", "Pa"), ("density_kg_m3", "kg/m3"))
        if facts["check_point"]
    ]
    knots = [
        (f"domain_knot_{number}", name, value, None, "K" if name.endswith("_k") else "Pa")
        for number, knot in enumerate(facts["domain"]["knots"], 1)
        for name, value in knot.items()
    ]
    about = [("about", label, text, None, None) for label, text in notes(facts) + sources(facts)]
    write_csv(out, ("section", "name", "value", "std_error", "unit"), [*coefficients, *check, *about, *knots])
    return out.getvalue()


def _rounded(fit: Fit, digits: int) -> Fit:
    fit = replace(fit, coefficients={name: float(f"{v:.{digits}g}") for name, v in fit.coefficients.items()})
    if isinstance(fit, DenseFit):
        return replace(fit, surfaces=tuple(_rounded(each, digits) for each in fit.surfaces))
    if not isinstance(fit, MixtureFit):
        return fit
    liquids = tuple(liquid and _rounded(liquid, digits) for liquid in fit.liquids)
    return replace(fit, liquids=liquids, pairs=tuple((_rounded(p, digits), at) for p, at in fit.pairs))


@np.errstate(all="ignore")
def _digits_needed(description: Description) -> int:
    """Significant digits, from which on rounding the coefficients leaves every density where it was."""
    fit, check = description.fit, description.facts["check_point"]
    if not check:
        return _FULL_PRECISION
    T, P, x = states_across(fit, check)
    exact = fit.density(T, P, x)
    for digits in range(_FULL_PRECISION - 1, 3, -1):
        shift = np.abs(_rounded(fit, digits).density(T, P, x) / exact - 1)
        if not (shift[np.isfinite(exact)] < _ROUNDING_SHIFT).all():
            return digits + 1
    return 4


def _latex_number(value: float | None, digits: int) -> str:
    if value is None:
        return ""
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return f"${mantissa}" + (rf" \times 10^{{{int(exponent)}}}" if exponent else "") + "$"


def _table(facts: Facts, digits: int) -> str:
    numbers = [
        (_latex_number(c["value"], digits), _latex_number(c["std_error"], 2)) for c in facts["coefficients"]
    ]
    return coefficient_table(facts, numbers)


def to_latex(description: Description) -> str:
    facts, digits = description.facts, _digits_needed(description)
    knots = (
        f"({knot['temperature_k']:.6g}; {knot['p_min_pa'] / 1e6:.4g} to {knot['p_max_pa'] / 1e6:.4g})"
        for knot in facts["domain"]["knots"]
    )
    # The notes follow the floats, which a long list of sources would overflow.
    lines = [
        *(_table(each, digits) for each in (facts, *facts["builds_on"])),
        r"\begin{description}\small\raggedright\setlength{\itemsep}{0pt}",
        *(rf"\item[{label}] {note(label, text)}" for label, text in notes(facts)),
        r"\item[Domain] Straight edges through these knots, as ($T$/K; $P$/MPa): "
        + note("Domain", ", ".join(knots)),
        *(rf"\item[{label}] {as_text(text)}" for label, text in sources(facts)),
        r"\end{description}",
    ]
    return "\n".join(lines) + "\n"


FORMATS: dict[str, Callable[[Description], str]] = {
    "json": to_json,
    "csv": to_csv,
    "latex": to_latex,
    "python": to_python,
}
