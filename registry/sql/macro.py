"""The SQL macros. Each public one calls one of two table macros in the schema `stored`.

The constants of the release's method are written into them.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

from ...answers.calibration import CALIBRATED_BELOW
from ...models.catalogue import MODELS
from ...models.method import using
from ..storage.disk import json_digest
from ..storage.stored import listed, literal
from .answering import mixture, pure
from .answering.named import of_any_fluid, of_pure_fluid
from .answering.queries import fenced
from .connection import Connection
from .history import as_of, history_query, tables_read
from .method import methods_of

_ANSWERS = {
    "stored.pure_answer": (pure.PARAMETERS, pure.pure_answer),
    "stored.mixture_answers": (mixture.PARAMETERS, mixture.mixture_answers),
}
_STATE, _MIXTURE = "fluid, temperature_k, pressure_pa", "names, fractions, T, P"
_FACTOR = """coalesce((SELECT min(factor)
    FROM (FROM stored.fits WHERE last_release IS NULL AND origin = 'measured')
    JOIN (FROM stored.calibration WHERE last_release IS NULL) USING (model)
    WHERE fit_id = _fit_id AND basis = _basis), 1)"""
_U = f"_answer_u * CASE WHEN _answer_u < {CALIBRATED_BELOW} * _answer THEN {_FACTOR} ELSE 1 END"
_DETAILS = f"""CASE WHEN _answer IS NOT NULL THEN
    {{'density_kg_m3': _answer, 'density_u_kg_m3': {_U}, 'basis': _basis, 'fit_id': _fit_id}} END"""
_IN_WORDS = "a struct of density_kg_m3, density_u_kg_m3, basis and fit_id"
_MODEL = f"""CASE WHEN model IS NULL THEN '' WHEN model IN {listed(MODELS)} THEN model
    ELSE error('There is no model "' || model || '". The models are {", ".join(MODELS)}.') END"""
# The factor's subquery mentions columns of the answer, which must therefore be fenced.
_DETAILED = fenced(f"FROM {of_any_fluid('fluid', 'T', 'P', 'extrapolate', 'true')}")
_DETAILED_MIXTURE = fenced(f'FROM stored.mixture_answers({_MIXTURE}, "by", extrapolate, true)')
_DENSITY = of_any_fluid("fluid", "temperature_k", "pressure_pa", "false", "false")
_MACROS = {
    "density": (
        _STATE,
        f"_answer FROM {_DENSITY}",
        "The density of a compound or a named blend, kg/m3, by the best fit that holds the state, else NULL",
    ),
    "pure_density": (
        "fluid, T, P",
        f"_answer FROM {of_pure_fluid('fluid', 'T', 'P', 'NULL')}",
        "As density(), but NULL for a blend, and so much quicker to plan",
    ),
    "density_fit": (
        _STATE,
        f"_fit_id FROM {_DENSITY}",
        "The fit_id that density() uses for these arguments",
    ),
    "density_details": (
        "fluid, T, P, extrapolate := false",
        f"{_DETAILS} FROM ({_DETAILED})",
        f"For a compound or a named blend at T in K and P in Pa, {_IN_WORDS}, else NULL",
    ),
    "model_density": (
        "fluid, model, T, P",
        f"_answer FROM {of_pure_fluid('fluid', 'T', 'P', _MODEL)}",
        "A pure fluid's density, kg/m3, by that one model, or NULL outside the domain of its fits",
    ),
    "mixture_density": (
        f"{_MIXTURE}, by := 'mole'",
        f'arg_min_null(_answer, _at) FROM stored.mixture_answers({_MIXTURE}, "by", false, false)',
        "A mixture's density, kg/m3, from its names and fractions by 'mole' or 'mass', else NULL",
    ),
    "mixture_details": (
        f"{_MIXTURE}, by := 'mole', extrapolate := false",
        f"arg_min_null({_DETAILS}, _at) FROM ({_DETAILED_MIXTURE})",
        f"For the arguments of mixture_density(), {_IN_WORDS}, else NULL",
    ),
}
# For each: its list of names, the macro that it follows, and what that gets as its first argument
_HISTORIES = {
    "density_history": ("[fluid]", "density_details", "_names[1]"),
    "mixture_history": ("names", "mixture_details", "_names"),
}
_STAMP = "CREATE OR REPLACE MACRO stored.macro_method() AS {}"
_EMPTY = "SELECT NULL AS _at, NULL AS _answer, NULL AS _answer_u, NULL AS _basis, NULL AS _fit_id"


def _answering(bodies: Mapping[str, str], edition: str = "") -> Iterator[str]:
    """Their first argument is the release to answer from, or NULL for the latest."""
    for name, body in bodies.items():
        given, body = _ANSWERS[name][0], as_of(body, "_release", _ANSWERS, edition)
        yield f"CREATE OR REPLACE MACRO {name}{edition}(_release, {given}) AS TABLE {body}"


def macro_statements() -> list[str]:
    """They answer nothing until `fill_macros`.

    DuckDB binds a macro when it is created, with all that it calls. This way the long bodies are bound once.
    """
    statements = list(_answering(dict.fromkeys(_ANSWERS, _EMPTY)))
    for name, (parameters, body, comment) in _MACROS.items():
        statements += [f"CREATE MACRO {name}({parameters}) AS (SELECT {as_of(body, 'NULL', _ANSWERS)})"]
        statements += [f"COMMENT ON MACRO {name} IS {literal(comment)}"]
    return [*statements, _STAMP.format("''")]


@lru_cache(4)
def _bodies(method_json: str) -> dict[str, str]:
    with using(json.loads(method_json)):
        return {name: body() for name, (_, body) in _ANSWERS.items()}


def _history(name: str, editions: Mapping[int, str], bodies: Iterable[str]) -> Iterator[str]:
    names, followed, argument = _HISTORIES[name]
    parameters, body, _ = _MACROS[followed]
    by_keys = re.sub(rf"(?<![\w.']){parameters.split(',')[0]}\b", argument, body)
    query = history_query(
        names,
        lambda edition: f"(SELECT {as_of(by_keys, '_release', _ANSWERS, edition)})",
        editions,
        tables_read([body, *bodies]),
    )
    comment = f"A row for each release that changed the answer of {followed}(), with the cause"
    yield f"CREATE OR REPLACE MACRO {name}({parameters}) AS TABLE {query}"
    yield f"COMMENT ON MACRO TABLE {name} IS {literal(comment)}"


def fill_macros(connection: Connection) -> None:
    """For the release that the connection shows, unless they already have its constants.

    Where those of earlier releases give other bodies, these are kept as further editions, for the histories.
    """
    methods = methods_of(connection)
    if connection.execute("SELECT stored.macro_method()").fetchall() == [(digest := json_digest(methods),)]:
        return
    editions, bodies = {}, {}
    for first, method in reversed(methods):
        own = _bodies(json.dumps(method))
        editions[first] = next((e for e in bodies if bodies[e] == own), f"_from_{first}" if bodies else "")
        bodies[editions[first]] = own
    statements = [text for edition in bodies for text in _answering(dict.fromkeys(_ANSWERS, _EMPTY), edition)]
    texts = [text for own in bodies.values() for text in own.values()]
    statements += [text for name in _HISTORIES for text in _history(name, editions, texts)]
    statements += [text for edition, own in bodies.items() for text in _answering(own, edition)]
    connection.execute(";\n".join([*statements, _STAMP.format(literal(digest))]))
