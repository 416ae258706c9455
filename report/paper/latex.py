"""The tables of `pvtreg fit` in LaTeX."""

from collections.abc import Sequence
from decimal import Decimal
from math import isnan

from ...fitting.paper import redlich_kister
from ...registry.export.latex import as_math, as_text, coefficient_table, floats, note, typeset_unit
from .rounding import significant
from .tables import FitTable, SeriesTable, in_common_power, series_coefficients


def _numbers(numbers: Sequence[Decimal | None]) -> list[str]:
    mantissas, power = in_common_power(numbers)
    return [as_math(text and text + rf" \times 10^{{{power}}}" * bool(power)) for text in mantissas]


def _notes(notes: Sequence[tuple[str, str]]) -> list[str]:
    return [f"{label}: {note(label, text).rstrip('.')}." for label, text in notes]


def fit_in_latex(table: FitTable) -> str:
    # A general equation's LaTeX leaves out its constants and its mixing rules.
    in_full = [("Equation in full", table.facts["equation"])] * table.fit.model.is_predictive
    numbers = [_numbers([c.value, c.error]) for c in table.coefficients]
    return coefficient_table(table.facts, numbers, _notes([*in_full, *table.notes]))


def series_in_latex(table: SeriesTable) -> str:
    size = table.n_terms
    header = [r"$T/\mathrm{K}$", r"$P/\mathrm{MPa}$", "$n$", *(f"$A_{i}$" for i in range(size)), r"$\sigma$"]
    rows = []
    for each in table.series:
        # Each error stands below its value: side by side, three would be wider than a page.
        cells = [
            rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}${c.value:f}$ \\ $ \pm {c.error:f}$\end{{tabular}}"
            for c in series_coefficients(each)
        ]
        state = [f"{each.temperature:.2f}", "" if isnan(each.pressure) else f"{each.pressure / 1e6:.4g}"]
        blanks = [""] * (size - len(cells))
        rows.append([*state, str(each.n_points), *cells, *blanks, f"{significant(each.std_dev, 2):f}"])
    units = rf"\mbox{{with $V^\mathrm{{E}}$, $A_i$ and $\sigma$ in }} {typeset_unit(redlich_kister.UNIT)}"
    caption = f"Redlich--Kister coefficients of the excess molar volume of {as_text(table.name)}"
    formulas = [rf"{redlich_kister.LATEX}, \quad {units}"]
    gap = r"@{\hspace{6pt}}" * (size > 4)  # narrower than usual, to stay within a page
    columns = "@{}" + gap.join("r" * len(header)) + "@{}"
    return floats(caption, formulas, columns, " & ".join(header), rows, _notes(table.notes))
