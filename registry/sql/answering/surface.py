"""The quick answer of a surface that spans the phases, for the states that no fit ahead of it can hold."""

import numpy as np

from ....answers.turns import is_density
from ....models.domain import Domain
from ....models.method import METHOD
from ....models.saturation import wagner
from ....models.tracing import Variables, variable
from ..formulas import as_sql, computed_by_case, double, with_segment
from .fits import DOMAIN_COLUMNS, RANKED, coefficient, form_of, in_order_of_names
from .queries import adding, each, keeping, looking_up, struct
from .symbols import EQUATIONS, P, T, equation_fit, model_is

_SURFACES = [model for model in EQUATIONS if model.spans_phases]
_LINE = ("Tc", "Pc", *wagner.POWERS)
_ORIGINS = (1, 2)  # one surface is stored for each origin of its data, with the domain of those
_SIZE = max(len(model.coefficient_names) for model in _SURFACES)


def _lookup() -> str:
    """For the fluid `_unanswered`: its surfaces, and two bounds on the domains of the fits ahead of them.

    Those end at `_ahead_hottest`, and lie above `_ahead_share` of the vapour pressure. The line is convex, so
    straight edges that are above it at their knots are above it in between.
    """
    facts = struct(
        rank="rank",
        fit="fit_id",
        model="model",
        names="coefficient_names",
        numbers="coefficient_values",
        **DOMAIN_COLUMNS,
    )
    rows = f"""SELECT list({facts} ORDER BY rank) FILTER ({model_is("spans_phases")}) AS _own,
        list({struct(rank="rank", knots="domain_t_k", low="domain_p_min_pa")}) AS _all
        FROM {RANKED} WHERE fluid_id = _unanswered AND model = coalesce(_model_given, model)
        GROUP BY fluid_id"""
    rows = adding(
        f"FROM ({rows}) WHERE _own IS NOT NULL",
        _model="_own[1].model",
        _names="_own[1].names",
        _values="_own[1].numbers",
        _ahead="list_filter(_all, lambda _f: _f.rank < _own[1].rank)",
    )
    rows = adding(
        rows,
        _dense=in_order_of_names(_SURFACES, coefficient("_name")),
        _ahead_t=f"flatten({each('_ahead', '_f', '_f.knots')})",
        _ahead_p=f"flatten({each('_ahead', '_f', '_f.low')})",
        **{f"_line_{name}": coefficient(f"'{name}'") for name in _LINE},
    )
    line = as_sql(wagner.vapour_pressure(Variables(_LINE, "_line_{}".format), variable("_k")))
    shares = each("_ahead_t", "_k, _at", f"_ahead_p[_at] / {line}")
    margin = 2 * METHOD.edge_tolerance
    found = {
        "_surface": form_of(_SURFACES),
        "_ahead_hottest": f"coalesce(list_max(_ahead_t) * {double(1 + margin)}, 0)",
        "_ahead_share": f"least(list_min({shares}), 1) * {double(1 - margin)}",
        **{f"_s{place}": f"_dense[{place}]" for place in range(1, _SIZE + 1)},
    }
    for origin in _ORIGINS:
        is_next = f"_own[{origin}].rank = _own[1].rank + {origin - 1} AND _own[{origin}].numbers = _values"
        for name in ("rank", "fit", *DOMAIN_COLUMNS):
            found[f"_{name.lstrip('_')}{origin}"] = f"CASE WHEN {is_next} THEN _own[{origin}].{name} END"
    return f"SELECT {struct(**found)} FROM ({rows})"


def _holds(origin: int) -> str:
    return with_segment(Domain.of_symbols(*(f"{name}{origin}" for name in DOMAIN_COLUMNS)).contains(T, P))


def with_surface(rows: str, kept: str) -> str:
    """Where `_found` is NULL, fills it in with its `_fit` and `_rank`, for the `_fluid` at `_t` and `_p`."""
    kept = f"{kept} _fluid _t _p _model_given"
    rows = keeping(rows, f"{kept} _found _fit _rank", _unanswered="CASE WHEN _found IS NULL THEN _fluid END")
    rows = looking_up(rows, _lookup())
    rows = adding(rows, _origin=f"CASE {' '.join(f'WHEN {_holds(i)} THEN {i}' for i in _ORIGINS)} END")
    lists = ", ".join(f"{name}{origin}" for name in DOMAIN_COLUMNS for origin in _ORIGINS)
    cases = {}
    for form, model in enumerate(_SURFACES, 1):
        c = equation_fit(model, "_s{}").coefficients
        density = model.value(c, T, P)
        is_open = (variable("_ahead_hottest") < T) | (
            variable("_ahead_share") * wagner.vapour_pressure(c, T) > P
        )
        cases[f"_surface = {form} AND _origin > 0"] = {
            "_dense_found": np.where(is_open & is_density(density), density, np.nan)
        }
    inputs = [f"_s{place}" for place in range(1, _SIZE + 1)]
    rows = computed_by_case(f"SELECT * EXCLUDE ({lists}) FROM ({rows})", cases, inputs)

    def of_origin(name: str) -> str:
        own = " ".join(f"WHEN _origin = {origin} THEN {name}{origin}" for origin in _ORIGINS)
        return f"CASE WHEN _dense_found IS NULL THEN {name} {own} END"

    return keeping(
        rows, kept, _found="coalesce(_found, _dense_found)", _fit=of_origin("_fit"), _rank=of_origin("_rank")
    )
