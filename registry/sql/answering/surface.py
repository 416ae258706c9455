"""The quick answer of a surface that spans the phases, for the states that no fit ahead of it can hold."""

from ....models.catalogue import HELMHOLTZ
from ....models.domain import Domain
from ....models.method import METHOD
from ....models.saturation import wagner
from ....models.tracing import Variables, variable
from ..formulas import as_sql, computed_by_case, double, with_segment
from .fits import DOMAIN_COLUMNS, RANKED, coefficient, names_of
from .queries import adding, each, keeping, looking_up, struct
from .symbols import P, T, equation_fit, model_is

_LINE = ("Tc", "Pc", *wagner.POWERS)
_ORIGINS = (1, 2)  # one surface is stored for each origin of its data, with the domain of those
_COLUMNS = [f"_s{place}" for place, _ in enumerate(HELMHOLTZ.coefficient_names, 1)]


def _lookup() -> str:
    """For the fluid `_unanswered`: its surfaces, and two bounds on the domains of the fits ahead of them.

    Those end at `_ahead_hottest`, and lie above `_ahead_share` of the vapour pressure. The line is convex, so
    straight edges that are above it at their knots are above it in between.
    """
    facts = struct(
        rank="rank",
        fit="fit_id",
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
        _names="_own[1].names",
        _values="_own[1].numbers",
        _ahead="list_filter(_all, lambda _f: _f.rank < _own[1].rank)",
    )
    rows = adding(
        rows,
        _dense=each(names_of(HELMHOLTZ), "_name", coefficient("_name")),
        _ahead_t=f"flatten({each('_ahead', '_f', '_f.knots')})",
        _ahead_p=f"flatten({each('_ahead', '_f', '_f.low')})",
        **{f"_line_{name}": coefficient(f"'{name}'") for name in _LINE},
    )
    line = as_sql(wagner.vapour_pressure(Variables(_LINE, "_line_{}".format), variable("_k")))
    shares = each("_ahead_t", "_k, _at", f"_ahead_p[_at] / {line}")
    margin = 2 * METHOD.edge_tolerance
    found = {
        "_ahead_hottest": f"coalesce(list_max(_ahead_t) * {double(1 + margin)}, 0)",
        "_ahead_share": f"least(list_min({shares}), 1) * {double(1 - margin)}",
        **{column: f"_dense[{place}]" for place, column in enumerate(_COLUMNS, 1)},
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
    c = equation_fit(HELMHOLTZ, "_s{}").coefficients
    is_open = (variable("_ahead_hottest") < T) | (variable("_ahead_share") * wagner.vapour_pressure(c, T) > P)
    rows = adding(rows, _dense_t=f"CASE WHEN _origin > 0 THEN CASE WHEN {as_sql(is_open)} THEN _t END END")
    lists = ", ".join(f"{name}{origin}" for name in DOMAIN_COLUMNS for origin in _ORIGINS)
    # The other rows go through every step as NULL, which costs less than a condition at each.
    found = {"_dense_found": HELMHOLTZ.quick_value(c, variable("_dense_t"), P)}
    rows = computed_by_case(f"SELECT * EXCLUDE ({lists}) FROM ({rows})", {"true": found}, _COLUMNS)

    def of_origin(name: str) -> str:
        own = " ".join(f"WHEN _origin = {origin} THEN {name}{origin}" for origin in _ORIGINS)
        return f"CASE WHEN _dense_found IS NULL THEN {name} {own} END"

    return keeping(
        rows, kept, _found="coalesce(_found, _dense_found)", _fit=of_origin("_fit"), _rank=of_origin("_rank")
    )
