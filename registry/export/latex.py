"""Text, symbols, units, equations and tables in LaTeX that needs no package."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from ...models.base import GAS_CONSTANT, Model
from ...models.catalogue import MODELS
from ...models.liquid.regularity import GMA_TERMS_LATEX
from ...models.liquid.surface import POLYNOMIALS_LATEX
from ...models.mixture.excess_volume import LARGER_MIXTURE_LATEX, P_SCALE, T_REFERENCE, T_SCALE
from ...models.saturation import wagner
from ...schemas.text import as_latex, latex_tabular
from .description import Facts

# pdfLaTeX stops at a Greek letter, a prime or a subscript, which names and titles often have.
_SMALL_GREEK = (
    r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho "
    r"\varsigma \sigma \tau \upsilon \varphi \chi \psi \omega"
)
_CAPITAL_GREEK = (
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X \Psi \Omega"
)
_AS_MATH = {
    **{chr(place): name for place, name in enumerate(_SMALL_GREEK.split(), ord("α"))},
    **{chr(place): rf"\mathrm{{{name}}}" for place, name in enumerate(_CAPITAL_GREEK.split(), 0x391)},
    **{raised: f"^{{{plain}}}" for raised, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)},
    **{lowered: f"_{digit}" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{"′": "'", "″": "''", "−": "-", "±": r"\pm", "≤": r"\le", "≥": r"\ge", "≈": r"\approx", "∞": r"\infty"},
}
_CHARACTERS = str.maketrans(
    {character: f"${typeset}$" for character, typeset in _AS_MATH.items()}
    # The default font encoding lacks these.
    | {character: rf"{{\fontencoding{{T1}}\selectfont {character}}}" for character in 'ĄąĘęĮįŲųÐðĐđÞþ«»„"'}
)

_STEMS = {
    "rho": r"\rho",
    "omega": r"\omega",
    "sigma": r"\sigma",
    "beta": r"\beta",
    "gamma": r"\gamma",
    "kind": r"\mathrm{kind}",
    "scatter": r"\mathrm{scatter}",
    "Rstar": "R^*",
    "gap": r"\mathrm{gap}",
    "solute": r"\mathrm{solute}",
    "start": r"\rho^\mathrm{start}",
}
_FACTOR = re.compile(r"(/?)(?:\(([^)]*)\)|([A-Za-z]+)(\d?))(?:\^(-?[\d.]+))?")
# What a note says in plain text, and typesetting says better: symbols, a unit, a power of ten, a minus sign.
_IN_NOTES = re.compile(
    r"\b(rho|sigma|x[12]|[TP](?= =| in )|n(?= points))\b|(kg/m3)|(?<=\d)e([-+]\d+)|(?<=\s)-(?=\d)"
)
_KINDS = {
    "fitted": "",
    "predicted": ", estimated and not fitted to its densities",
    "published": ", as published, with misprints mended",
    "as_printed": ", as printed, with any misprints",
}

# What a model's own LaTeX leaves undefined, by a piece of it that shows the need.
_DEFINITIONS = {
    POLYNOMIALS_LATEX: r"\tau = (T - T_\mathrm{mid}) / T_\mathrm{scale}",
    r"\rho_m": r"Z = P v / (R T), \quad v = 1 / \rho_m, \quad \rho_m = \rho / M",
    r"X(\tau)": (
        r"\tau = \frac{s(T_\mathrm{low}) + s(T_\mathrm{high}) - 2 s(T)}"
        r"{s(T_\mathrm{low}) - s(T_\mathrm{high})}, \quad s(T) = (1 - T / T_c)^{2/7}"
    ),
    r"P_\mathrm{sat}": (
        r"\ln (P_\mathrm{sat} / P_c) = ("
        + " + ".join(f"W_{name[1:]} t" + f"^{{{n}}}" * (n != 1) for name, n in wagner.POWERS.items())
        + r") \, T_c / T, \quad t = 1 - T / T_c"
    ),
    r"\phi_a": r"\phi_a = w_a / (\rho_a V), \quad w_a \mbox{ being a mass fraction}",
    r"v_\phi": r"w \mbox{ is the solute's mass fraction}",
    r"\theta": (
        rf"\theta = (T / \mathrm{{K}} - {T_REFERENCE}) / {T_SCALE:g}, "
        rf"\quad \pi = P / (P + {P_SCALE / 1e6:g} \, \mathrm{{MPa}})"
    ),
    "v_r": r"P_r = P / P_c, \quad v_r = M / (\rho \, v_c)",
    "T_r": r"T_r = T / T_c",
}
_GAS_CONSTANT = rf"R = {GAS_CONSTANT:.10g} \, \mathrm{{J\,mol^{{-1}}\,K^{{-1}}}}"
_START = r"\mbox{the liquid is the root next to } \rho^\mathrm{start}_0 + \rho^\mathrm{start}_1 \tau"
_LINES_IN_A_FLOAT = 36  # LaTeX never breaks a float, and cuts off what overflows the page


def as_text(text: str) -> str:
    """A user's text. A script other than Latin and Greek stays as it is, and needs a font that has it."""
    return as_latex(unicodedata.normalize("NFC", " ".join(text.split()))).translate(_CHARACTERS)


def as_math(text: str) -> str:
    return f"${text}$" if text else ""


def symbol(name: str) -> str:
    """rho0_1 as \\rho_{0,1}, T_mid as T_\\mathrm{mid}, Tc as T_c: as the models' equations write them."""
    stem = next((word for word in _STEMS if name.startswith(word)), name[0])
    indices = [
        part if part.isdigit() or len(part) == 1 else rf"\mathrm{{{part}}}"
        for part in re.findall(r"\d+|[A-Za-z]+", name[len(stem) :])
    ]
    subscript = ",".join(indices)
    braced = subscript if len(indices) == 1 and not re.fullmatch(r"\d\d+", subscript) else f"{{{subscript}}}"
    return _STEMS.get(stem, stem) + f"_{braced}" * bool(indices)


def _powers(unit: str) -> dict[str, float]:
    powers: dict[str, float] = defaultdict(float)
    for slash, group, name, digit, exponent in _FACTOR.findall(unit):
        for each, power in (_powers(group) if group else {name: int(digit or 1)}).items():
            powers[each] += power * float(exponent or 1) * (-1 if slash else 1)
    return powers


def typeset_unit(unit: str) -> str:
    """Pa/(kg/m3)^2 as Pa kg⁻² m⁶, for math mode. Empty for a pure number."""
    if logarithm := re.fullmatch(r"ln\((.*)\)", unit):
        return rf"\ln({typeset_unit(logarithm[1])})"
    if by_coefficient := re.fullmatch(r"(\w+)\^(-?)([A-Z]\d)", unit):
        return rf"\mathrm{{{by_coefficient[1]}}}^{{{by_coefficient[2]}{symbol(by_coefficient[3])}}}"
    factors = [name + f"^{{{power:g}}}" * (power != 1) for name, power in _powers(unit).items() if power]
    return r"\mathrm{" + r"\,".join(factors) + "}" if factors else ""


def equations(model: Model, names: Collection[str]) -> Iterator[str]:
    """One to a line, with each term written out in the coefficients of these `names`."""
    latex = LARGER_MIXTURE_LATEX if model.spans_liquid and "M3" in names else model.latex
    stated = latex.replace(POLYNOMIALS_LATEX, "").replace(GMA_TERMS_LATEX, "")
    yield from filter(None, (part.strip(" ,") for part in stated.split(r"\quad")))
    for term in model.terms:
        letter = symbol(term)
        if GMA_TERMS_LATEX in model.latex:
            yield GMA_TERMS_LATEX.replace("X", letter)
        elif POLYNOMIALS_LATEX in model.latex and f"{letter}(T)" in stated:
            powers = ["", r" \tau", *(rf" \tau^{i}" for i in range(2, 10))]
            parts = (symbol(f"{term}{i}") + power for i, power in enumerate(powers) if f"{term}{i}" in names)
            yield f"{letter}(T) = {' + '.join(parts)}"
    yield from (definition for piece, definition in _DEFINITIONS.items() if piece in latex)
    yield from [_GAS_CONSTANT] * ("R T" in stated and "R" not in names)
    yield from [_START] * ("start0" in names)


def note(label: str, text: str) -> str:
    """The text of one of pvtreg's own labelled lines, with its symbols typeset."""

    def typeset(match: re.Match[str]) -> str:
        name, unit, power = match.groups()
        if power:
            return rf"${{}} \times 10^{{{int(power)}}}$"
        return as_math(symbol(name) if name else typeset_unit(unit) if unit else match[0])

    if label.startswith("Equation"):
        return rf"\texttt{{{as_text(text)}}}"
    if label == "Reference":  # in a title or a DOI nothing is a symbol
        return as_text(text)
    return _IN_NOTES.sub(typeset, as_text(text)).replace(r" \%", r"~\%")


def floats(
    caption: str,
    formulas: Sequence[str],
    columns: str,
    header: str,
    rows: list[list[str]],
    notes: Sequence[str] = (),
) -> str:
    """A table below its `formulas` and above its `notes`, in as many floats as it takes. All is LaTeX."""
    lines_in_a_row = 1 + any(r"\\" in cell for cell in rows[0])
    room = (_LINES_IN_A_FLOAT - 2 * len(formulas) - len(notes)) // lines_in_a_row
    size, lines = math.ceil(len(rows) / math.ceil(len(rows) / room)), []
    for start in range(0, len(rows), size):
        lines += [r"\begin{table}[htbp]", r"\centering"]
        if start:
            lines += [r"\addtocounter{table}{-1}", rf"\caption[]{{{caption} (continued).}}"]
        else:
            lines += [rf"\caption{{{caption}.}}"]
        lines += [r"\small\renewcommand{\arraystretch}{1.15}\medskip"]
        lines += [rf"$\displaystyle {formula}$\par\medskip" for formula in formulas if not start]
        lines += latex_tabular(columns, header, rows[start : start + size])
        if notes and start + size >= len(rows):
            lines += [r"\par\smallskip\raggedright\footnotesize", *(rf"{line}\par" for line in notes)]
        lines += [r"\end{table}"]
    return "\n".join(lines) + "\n"


def _fluid(facts: Facts) -> str:
    names = [as_text(component["name"]) for component in facts["components"]]
    if len(names) == 1:
        return names[0]
    numbered = " + ".join(f"{name} ({i})" for i, name in enumerate(names, 1))
    if MODELS[facts["model"]].has_mixing_rules or not facts["mole_fractions"]:
        return numbered
    fractions = (f"$x_{i} = {x:.6g}$" for i, x in enumerate(facts["mole_fractions"][:-1], 1))
    return f"{numbered} at {', '.join(fractions)}"


def coefficient_table(facts: Facts, numbers: Sequence[Sequence[str]], notes: Sequence[str] = ()) -> str:
    """`numbers` has the typeset value and standard error of each of the fit's coefficients."""
    coefficients = facts["coefficients"]
    rows = [
        [as_math(symbol(c["coefficient"])), *cells, as_math(typeset_unit(c["unit"]))]
        for c, cells in zip(coefficients, numbers, strict=True)
    ]
    caption = f"Coefficients of the equation {as_text(facts['model'])} for {_fluid(facts)}"
    caption += _KINDS[facts["kind"]]
    formulas = equations(MODELS[facts["model"]], [c["coefficient"] for c in coefficients])
    return floats(caption, [*formulas], "lrrl", "Coefficient & Value & Standard error & Unit", rows, notes)
