"""Renders `templates/`. Whatever is not `Markup` is escaped, so users' text stays text."""

import hashlib
import re
import shlex
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from latex2mathml.converter import convert
from markupsafe import Markup

from ..models.catalogue import MODELS
from ..schemas.text import with_uncertainty
from .plots.encoding import script_data, view_data
from .plots.specification import MEGAPASCAL
from .wording import (
    KINDS,
    OUTCOMES,
    Row,
    composition,
    counted,
    file_name,
    kind_of,
    number,
    sentence,
    shortened,
    source_words,
    span,
    state,
    unit,
)

_HERE = Path(__file__).parent
_SCRIPTS = ("plots.js", "views.js", "search.js", "tables.js")
_LONG_TEXT = 36  # characters, beyond which a cell wraps
_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_+-]{0,139}")
_TAG = re.compile(r"<[^>]*>")


class Sorted(NamedTuple):
    """A cell whose text does not sort it."""

    text: str
    value: float | None


def render(template: str, release: int | None, root: str = "", **context: Any) -> str:
    """With no `release`, a page that stands alone. `root` leads from the page to the report's folder."""
    return _TEMPLATES.get_template(template).render(context, release=release, root=root)


def asset(name: str) -> str:
    return (_HERE / "assets" / name).read_text(encoding="utf-8")


def script() -> str:
    """All that pages run, with each model's equation typeset once."""
    equations = {name: [str(_part("equation", m.latex)), m.equation] for name, m in MODELS.items()}
    return "\n".join(['"use strict";', f"const EQUATIONS = {script_data(equations)};", *map(asset, _SCRIPTS)])


def page_of(folder: str, name: str) -> str:
    if not _PLAIN_NAME.fullmatch(name):
        name = hashlib.sha256(name.encode()).hexdigest()[:32]
    return f"{folder}/{name}.html"


@cache
def _part(macro: str, text: str) -> Markup:
    return getattr(_TEMPLATES.get_template("parts.html").module, macro)(text)


def marked(word: str | None) -> str | None:
    """An origin or a kind, as a badge if it must not be overlooked."""
    return _part("badge", word) if word in ("computed", "predicted", "estimated") else word


def mathml(latex: str) -> Markup:
    return Markup("".join(convert(part.strip(" ,"), display="block") for part in latex.split(r"\quad")))


def temperatures(row: Row, digits: int = 5) -> Sorted:
    return Sorted(span(row["t_min_k"], row["t_max_k"], digits), row["t_max_k"])


def pressures(row: Row) -> Sorted:
    low, high = (None if row[name] is None else row[name] / MEGAPASCAL for name in ("p_min_pa", "p_max_pa"))
    return Sorted(span(low, high, 3), high)


def density(value: float | None, u: float | None = None) -> Sorted | None:
    return None if value is None else Sorted(with_uncertainty(value, u) if u else number(value, 6), value)


def shown(value: float | None) -> str:
    return f"{value:,}" if isinstance(value, int) else number(value)


def _cell(value: Any) -> tuple[str, float | None, bool]:
    """Its text, the number that sorts it, and whether it is long."""
    if isinstance(value, str):
        return value, None, len(value) > _LONG_TEXT and len(_TAG.sub("", value)) > _LONG_TEXT
    return (value.text, value.value, False) if isinstance(value, Sorted) else (shown(value), None, False)


def tabulate(items: Iterable[Any], describe: Callable[..., str]) -> tuple[dict[str, bool], list[Any]]:
    """For the `table` macro: whether each column that is not empty is numeric, and the rows."""
    rows: list[tuple[Row, Row]] = []
    for item in items:
        describe(item, lambda cells, **data: rows.append((cells, data)))
    numeric = {}
    for name in rows[0][0] if rows else ():
        if (first := next((row[name] for row, _ in rows if row[name] not in (None, "")), None)) is not None:
            numeric[name] = not isinstance(first, str)
    return numeric, [([_cell(row[name]) for name in numeric], data) for row, data in rows]


_TEMPLATES = Environment(
    loader=FileSystemLoader(_HERE / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_WORDS = (
    composition,
    counted,
    density,
    file_name,
    kind_of,
    pressures,
    sentence,
    shortened,
    shown,
    source_words,
    state,
    temperatures,
    unit,
)
_TEMPLATES.filters |= {f.__name__: f for f in (*_WORDS, marked, mathml, page_of, view_data)}
_TEMPLATES.filters["shell_word"] = shlex.quote
_TEMPLATES.globals.update(
    KINDS=KINDS,
    OUTCOMES=OUTCOMES,
    MODELS=MODELS,
    Sorted=Sorted,
    asset=asset,
    script=script,
    tabulate=tabulate,
)
