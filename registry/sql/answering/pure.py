"""A pure fluid's answer."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ....answers.turns import is_certain_enough, is_density
from ....models.base import Model
from ....models.tracing import in_order, variable
from ..formulas import as_sql, computed_by_case, double
from .fits import (
    DOMAIN_COLUMNS,
    NO_TURN,
    RANKED,
    STATE,
    coefficient,
    compounds_named,
    evaluated,
    form_of,
    in_order_of_names,
)
from .queries import adding, fenced, grouped, keeping, looking_up, struct
from .surface import with_surface
from .symbols import DOMAIN, EQUATIONS, P, T, coefficients_of, equation_fit, stored_fit
from .turns import FIRST_RANKS, LATE_TURN, TURN, best_answer, taking_turns

PARAMETERS = "_asked, _temperature, _pressure, _named, _beyond, _with_uncertainty"

# One of these is nearly always the first of a fluid's fits, and is then evaluated without any search.
_POOLED = [model for model in EQUATIONS if model.spans_liquid and model.liquid_only]
_ROOM = 1.1  # for the finite steps by which the uncertainty itself is found


def _with_first_fit(state: str, coefficients: list[str]) -> str:
    """That of the fluid `_name_given`, and of its `_model_given` if there is one."""
    first = {
        "_fit": "fit_id",
        "_model": "model",
        "_names": "coefficient_names",
        "_values": "coefficient_values",
        "_is_guess": as_sql(stored_fit().is_guess),
        "_std_errors": "std_errors",
        "_most_scatter": "coalesce(list_max(scatter_by_density_pct), scatter_pct) / 100",
        **DOMAIN_COLUMNS,
    }
    rows = grouped(
        f"""FROM ({compounds_named("SELECT lower(trim(_name_given)) AS _alias")})
        JOIN {RANKED} ON fluid_id = _fluid WHERE model = coalesce(_model_given, model)""",
        "_fluid",
        _first=f"arg_min({struct(**first)}, rank)",
        _rank="min(rank)",
        **FIRST_RANKS,
    )
    rows = f"SELECT * EXCLUDE (_first), _first.* FROM ({rows})"
    errors = in_order_of_names(_POOLED, coefficient("_name", values="_std_errors"))
    kept = ("_fluid", "_rank", "_first_spanning", "_fit", "_is_guess", "_most_scatter", *DOMAIN_COLUMNS)
    found = struct(
        **{name: name for name in kept},
        _late=LATE_TURN,
        _form=form_of(_POOLED),
        _errors=f"CASE WHEN _is_guess AND _std_errors IS NOT NULL THEN {errors} END",
        **{name: f"_dense[{name.removeprefix('_c')}]" for name in coefficients},
    )
    rows = adding(rows, _dense=in_order_of_names(_POOLED, coefficient("_name")))
    return looking_up(state, f"SELECT {found} FROM ({rows})")


def _found_at_once(model: Model) -> Any:
    """The first fit's density where it surely answers. An estimate's uncertainty takes long to find, but is
    nearly always so far below the limit that a bound will do."""
    fit = replace(equation_fit(model, "_c{}"), scatter=variable("_most_scatter"), phase="liquid")
    density = fit.density(T, P)
    error = _ROOM * model.most_relative_error(fit.coefficients, coefficients_of(model, "_errors[{}]"), T, P)
    is_certain = is_certain_enough(1.0, fit.with_scatter(error**2, 1.0))
    answers = DOMAIN.contains(T, P) & is_density(density) & np.where(variable("_is_guess"), is_certain, True)
    return np.where(answers, density, np.nan)


def _by_turns() -> str:
    state = """SELECT _open AS _fluid, _open_t AS _t, _open_p AS _p, _model_given AS _only,
        _open_last AS _last_turn, _open_rank AS _late_rank, _open_turn AS _late_turn"""
    rows = adding(taking_turns(state, of_mixtures=False), _wanted="_checked OR _details")
    return f"(SELECT {best_answer()} FROM ({evaluated(rows, TURN)}))"


def pure_answer() -> str:
    """At most one row."""
    state = f"""SELECT _asked::VARCHAR AS _name_given, _named::VARCHAR AS _model_given, {STATE["_t"]} AS _t,
        {STATE["_p"]} AS _p, _beyond::BOOLEAN AS _extrapolate, _with_uncertainty AS _details"""
    cases = {f"_form = {form}": {"_found": _found_at_once(model)} for form, model in enumerate(_POOLED, 1)}
    traced = in_order(case["_found"] for case in cases.values())
    used = {symbol.arguments[0] for symbol in traced if symbol.function == "variable"}
    coefficients = sorted(name for name in used if re.fullmatch(r"_c\d+", name))
    rows = computed_by_case(_with_first_fit(state, coefficients), cases, coefficients)
    rows = with_surface(fenced(rows), "_details _extrapolate _first_spanning _late")
    open_columns = {
        "_open": "_fluid",
        "_open_t": "_t",
        "_open_p": "_p",
        "_open_last": f"CASE WHEN _found IS NULL THEN {double(NO_TURN)} ELSE _rank END",
        "_open_rank": "CASE WHEN _extrapolate THEN _first_spanning END",
        "_open_turn": "_late",
    }
    masked = {
        name: f"CASE WHEN _found IS NULL OR _details THEN {sql} END" for name, sql in open_columns.items()
    }
    rows = adding(fenced(keeping(rows, "_found _fit _model_given _details", **masked)), _best=_by_turns())
    return keeping(
        rows,
        "",
        _answer="coalesce(_found, _best.density)",
        _answer_u="_best.u",
        _basis="_best.basis",
        _fit_id="CASE WHEN _found IS NULL THEN _best.fit ELSE _fit END",
    )
