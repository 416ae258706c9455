"""Renders `templates/`. Whatever is not `Markup` is escaped, so users' text stays text."""

import hashlib
import re
import shlex
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from latex2mathml.converter import convert
from markupsafe import Markup

from ..models.catalogue import MODELS
from ..schemas.text import with_uncertainty
from .plots.encoding import script_data, view_data
from .plots.specification import MEGAPASCAL
from .tables import Sorted, density_rows, tabulate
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
    shown,
    source_words,
    span,
    state,
    unit,
)

_HERE = Path(__file__).parent
_SCRIPTS = ("inflate.js", "plots.js", "views.js", "search.js", "tables.js")
_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_+-]{0,139}")


def render(template: str, root: str = "", in_report: bool = True, **context: Any) -> str:
    """`root` leads from the page to the report's folder. A page that is in no report stands alone."""
    return _TEMPLATES.get_template(template).render(context, in_report=in_report, root=root)


def asset(name: str) -> str:
    return (_HERE / "assets" / name).read_text(encoding="utf-8")


def script(release: int | None) -> str:
    """All that pages run, with each model's equation typeset once.

    Only this names the release, so that a page which a release leaves as it is need not be written again.
    """
    equations = {name: [str(_part("equation", m.latex)), m.equation] for name, m in MODELS.items()}
    constants = f"const RELEASE = {script_data(release)}, EQUATIONS = {script_data(equations)};"
    return "\n".join(['"use strict";', constants, *map(asset, _SCRIPTS)])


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


def figure(value: float | None, u: float | None = None) -> Sorted | None:
    return None if value is None else Sorted(with_uncertainty(value, u) if u else number(value, 6), value)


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
    figure,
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
_TEMPLATES.filters |= {f.__name__: f for f in (*_WORDS, density_rows, marked, mathml, page_of, view_data)}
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
