"""How the report words fits, sources and numbers."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import PurePosixPath
from typing import Any

from ..models.catalogue import MODELS

Row = Mapping[str, Any]

KINDS = {
    "fitted": "fitted",
    "predicted": "predicted",
    "published": "published, mended",
    "as_printed": "as printed",
}
OUTCOMES = {
    "source": "the source was right",
    "registry": "the registry was right",
    "neither": "neither was right",
    "open": "no later data",
    "withdrawn": "corrected or withdrawn",
}
_SUPERSCRIPTS = str.maketrans("-0123456789.", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹˙")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def number(value: float | None, digits: int = 3) -> str:
    if value is None or value != value:
        return ""
    text = f"{value:,.0f}" if 10**digits <= abs(value) < 1e6 else f"{value:.{digits}g}"
    return text.replace("-", "−")


def shown(value: float | None) -> str:
    return f"{value:,}" if isinstance(value, int) else number(value)


def span(low: float | None, high: float | None, digits: int = 4) -> str:
    if low is None or high is None:
        return ""
    ends = [f"{float(f'{end:.{digits}g}'):g}" for end in (low, high)]  # 1000, not 1e+03
    return ends[0] if ends[0] == ends[1] else " – ".join(ends)


@cache
def unit(text: str) -> str:
    """m3 as m³."""
    powers = re.sub(r"(?<=m)\d|\^(-?\d+)(?![\d.])", lambda m: (m[1] or m[0]).translate(_SUPERSCRIPTS), text)
    return "" if text == "1" else powers


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def sentence(text: str) -> str:
    return text if text.endswith((".", "!", "?")) else f"{text}."


def subscript(count: int) -> str:
    return str(count).translate(_SUBSCRIPTS)


def composition(fractions: Sequence[float] | None) -> str:
    """Leaves out the last fraction, which follows from the others."""
    numbered = enumerate((fractions or ())[:-1], 1)
    return ", ".join(f"x{subscript(n)} = {x:.6g}" for n, x in numbered)


def state(row: Row) -> str:
    at = f"{row['temperature_k']:.6g} K", f"{number(row['pressure_pa'] / 1e6, 4)} MPa"
    return ", ".join(filter(None, (*at, composition(row["mole_fractions"]))))


def origin_warnings(origin: str | None) -> list[str]:
    return ["Computed data, not measurements"] if origin == "computed" else []


def kind_of(fit: Row) -> str | None:
    """A general equation predicts; what comes from a structure or a mixture's parts is estimated."""
    model = MODELS.get(fit["model"])
    is_estimate = fit["kind"] == "predicted" and model and (model.spans_liquid or model.mixes_surfaces)
    return "estimated" if is_estimate else KINDS.get(fit["kind"])


def fit_label(fit: Row) -> str:
    return f"{fit['model']}, {kind_of(fit)}"


def file_name(source: Row) -> str:
    return PurePosixPath(source["path"].replace("\\", "/").rpartition("!")[2]).name


def source_label(source: Row) -> str:
    """The first author and the year of a publication, else the name of the file."""
    author = re.match(r"([^\W\d][\w'’. -]{1,28}?)(,| and | et al)", source["citation"] or "")
    if author and source["origin"] != "computed" and (source["doi"] or source["year"]):
        return f"{author[1]} {source['year'] or ''}".strip()
    return shortened(file_name(source), 40)


def source_words(source: Row) -> str:
    """What finds a source in a search, beside a shortened citation."""
    return "|".join(
        filter(
            None,
            (source["citation"] or source["path"], file_name(source), source["doi"], source["source_id"]),
        )
    )


def distinct(labels: Sequence[str]) -> list[str]:
    """Numbers the labels that occur more than once."""
    total = Counter(labels)
    return [
        label if total[label] == 1 else f"{label} ({labels[: place + 1].count(label)})"
        for place, label in enumerate(labels)
    ]
