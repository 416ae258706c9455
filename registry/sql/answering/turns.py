"""The turns of the fits that need no other, by the rules of `answers.turns`."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....answers.turns import basis_of, extended_turn, is_certain_enough, is_checked, is_density
from ....models.composition import within
from ....models.domain import Domain
from ....models.method import METHOD
from ....models.tracing import variable
from ..formulas import as_sql, double, with_segment
from .fits import DOMAIN_COLUMNS, NO_TURN, RANKED, WIDTH, coefficient
from .queries import adding, each, keeping, struct
from .symbols import P, T, X, model_is, of_component, stored_fit

# Aggregates of a fluid's ranked fits, from which the `LATE_TURN` of the first that spans the liquid follows
FIRST_RANKS = {
    "_first_spanning": f"min(rank) FILTER ({model_is('spans_liquid')})",
    "_first_general": f"coalesce(min(rank) FILTER ({model_is('is_predictive')}), {double(NO_TURN)})",
}
LATE_TURN = as_sql(extended_turn(*map(variable, FIRST_RANKS)))
# What `taking_turns` adds and `answer` needs
TURN = "_turn _kind _is_late _checked _is_withheld"
# A mixture may have hundreds of fits at one composition each. They are looked up by cells of its first
# mole fraction.
_CELLS = 32


def fraction_limits(place: str, names: str, values: str) -> dict[str, str]:
    """Those of the component at this place from 1, in a fit with mixing rules."""
    return {
        "least": coefficient(f"concat('x', {place}, '_min')", names, values),
        "most": coefficient(f"concat('x', {place}, '_max')", names, values, 1),
    }


def _candidates(of_mixtures: bool) -> str:
    """A list of what tells when each of a fluid's fits has its turn."""
    fit = stored_fit()
    facts = {
        "rank": "rank::DOUBLE",
        "fit": "fit_id",
        "kind": "kind",
        "width": WIDTH,
        "is_guess": as_sql(fit.is_guess),
        "is_surface": model_is("spans_phases"),
        "checks": as_sql(is_checked(fit, False, False)),
        "checks_late": as_sql(is_checked(fit, True, False)),
        "withholds": "false",
        **DOMAIN_COLUMNS,
    }
    which = "fluid_id = _fluid AND rank <= _last_turn AND model = coalesce(_only, model)"
    if of_mixtures:
        # SQL has no cubic equation for mixtures. Where Python would choose one, no later fit may answer.
        facts["withholds"] = is_general = model_is("is_predictive")
        usable = f"coalesce(list_min(scatter_by_density_pct), 0) <= {double(100 * METHOD.most_uncertainty)}"
        places = "range(1, len(string_split(fluid_id, '+')) + 1)"
        for end, sql in fraction_limits("_at", "coefficient_names", "coefficient_values").items():
            facts[end] = f"CASE WHEN {is_general} THEN {each(places, '_at', sql)} ELSE mole_fractions END"
        reach = double(0.5 + _CELLS * 2 * METHOD.fraction_margin_absolute)
        near = f"abs(mole_fractions[1] * {_CELLS} - _cell - 0.5e0) <= {reach}"
        which += f""" AND NOT {model_is("builds_on_components")}
            AND CASE WHEN {is_general} THEN {usable} ELSE {near} END"""
    return f"(SELECT list({struct(**facts)}) FROM {RANKED} WHERE {which} GROUP BY fluid_id)"


def taking_turns(state: str, of_mixtures: bool) -> str:
    """A row for each fit that might answer the `state`, with its `_fit`, its `_width` and its `TURN`.

    The state has `_fluid`, `_t`, `_p`, a mixture's `_x`, the `_only` model that is asked for if any, and the
    `_last_turn` that matters. The fit of the `_late_rank` has the `_late_turn` as well.
    """
    domain = Domain.of_symbols(*(f"_f.{name}" for name in DOMAIN_COLUMNS))
    inside = with_segment(domain.contains(T, P))
    if of_mixtures:
        covers = within(X, [of_component("_f.least[_i]")], [of_component("_f.most[_i]")])
        inside = f"CASE WHEN {as_sql(covers)} THEN {inside} END"
        state = adding(state, _components="_x", _cell=f"floor(_x[1] * {_CELLS})")
    rows = adding(f"FROM ({state}) WHERE _fluid IS NOT NULL", _fits=_candidates(of_mixtures))
    rows = adding(rows, _inside=each("_fits", "_f", f"({inside}) IS TRUE"))
    # A close fit answers throughout its domain, so no later one need be evaluated. What a surface for all
    # phases leaves in doubt goes to the late turn alone.
    settles = "CASE WHEN _inside[_at] AND (_f.withholds OR NOT _f.is_guess) THEN _f.rank END"
    turn = struct(
        _fit="_f.fit",
        _width="_f.width",
        _kind="_f.kind",
        _turn="CASE WHEN _inside[_at] THEN _f.rank WHEN _f.rank = _late_rank THEN _late_turn END",
        _is_late="NOT _inside[_at]",
        _checked="_only IS NULL AND CASE WHEN _inside[_at] THEN _f.checks ELSE _f.checks_late END",
        _is_withheld="_f.withholds",
    )
    rows = adding(
        rows,
        _settled=f"list_aggregate({each('_fits', '_f, _at', settles)}, 'min')",
        _on_surface=f"list_contains({each('_fits', '_f, _at', '_inside[_at] AND _f.is_surface')}, true)",
    )
    last = "CASE WHEN _settled IS NULL OR (_on_surface AND _f._is_late) THEN _f._turn ELSE _settled END"
    turns = f"list_filter({each('_fits', '_f, _at', turn)}, lambda _f: _f._turn <= {last})"
    return f"SELECT _t, _p, _next.* FROM ({keeping(rows, '_t _p', _next=f'unnest({turns})')})"


def answer() -> dict[str, str]:
    """The columns of a row with a `TURN` and what `evaluated` adds. Its `turn` is NULL if it gives none."""
    density, u, is_late = map(variable, ("_density", "_u", "_is_late"))
    is_certain: Any = np.logical_not(variable("_checked")) | is_certain_enough(density, u)
    answers = is_density(density) & is_certain & (~is_late | variable("_in_reach"))
    doubted = f"_is_late AND _in_doubt THEN {double(METHOD.doubted_phase_u)} * _density"
    return {
        "turn": f"CASE WHEN _is_withheld OR {as_sql(answers)} THEN _turn END",
        "density": "CASE WHEN NOT _is_withheld THEN _density END",
        "u": f"CASE WHEN {doubted} WHEN isfinite(_u) THEN _u END",
        "basis": as_sql(basis_of(replace(stored_fit(), kind=variable("_kind")), is_late)),
        "fit": "_fit",
    }


def best_answer() -> str:
    """An aggregate of such rows."""
    return f"arg_min({struct(**answer())}, {answer()['turn']})"
