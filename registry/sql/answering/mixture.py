"""A mixture's answer, as `answers.mixture` and `models.mixture.excess_volume` give it."""

import numpy as np

from ....answers.dense_turn import is_plainly_liquid
from ....answers.mixture import mass_fractions, variance_of_liquid, variance_of_scatter
from ....answers.turns import is_checked, is_density
from ....models.catalogue import RACKETT_TAIT
from ....models.method import METHOD
from ....models.mixture.excess_volume import Blend
from ....models.tracing import pick, total, variable
from ..formulas import NAN, as_sql, computed, double, over_components
from .blends import BETWEEN_NAMES, with_blends
from .dense import with_dense
from .fits import NO_TURN, STATE, evaluated
from .named import taken_apart
from .queries import adding, each, fenced, keeping, struct, summed
from .symbols import P, T, X, blend_fit, of_component
from .turns import TURN, answer, best_answer, taking_turns

PARAMETERS = "_asked, _fractions, _temperature, _pressure, _by, _beyond, _with_uncertainty"


def _state() -> str:
    """With `_amounts` for all the names. `_t` is NULL if they are wrong."""
    given = f"""SELECT _asked::VARCHAR[] AS _all, _fractions::DOUBLE[] AS _given,
        {STATE["_t"]} AS _t_given, {STATE["_p"]} AS _p, _beyond::BOOLEAN AS _extrapolate,
        _with_uncertainty AS _details, CASE lower(_by) WHEN 'mole' THEN false WHEN 'mass' THEN true
            ELSE error('by must be ''mole'' or ''mass'', not ' || coalesce(_by, 'NULL')) END AS _by_mass"""
    completed = """CASE WHEN len(_given) = len(_all) - 1
        THEN list_append(_given, greatest(1 - list_sum(_given), 0)) ELSE _given END"""
    joined = f"list_aggregate(_all, 'string_agg', {BETWEEN_NAMES})"
    are_right = f"""len(_amounts) = len(_all) AND list_min(_amounts) >= 0
        AND abs(list_sum(_amounts) - 1) <= {double(METHOD.fraction_sum_tolerance)}"""
    return keeping(
        taken_apart(adding(given, _amounts=completed)),
        "_amounts _p _extrapolate _details _by_mass",
        _names_given=f"CASE WHEN list_count(_all) = len(_all) THEN {joined} END",
        _t=f"CASE WHEN {are_right} THEN _t_given END",
    )


def _with_blend(rows: str) -> str:
    amount = of_component("_amounts[_c.place]")
    moles = np.where(variable("_by_mass"), amount / of_component("_c.mass"), amount)
    rows = computed(rows, _x=moles / total([moles]))
    fit = blend_fit()
    (component,) = fit.components
    volume = pick(component.has_liquid, 1 / RACKETT_TAIT.density(component.c, T, P), 0.0)
    w = mass_fractions(X, [of_component("_c.fitted_mass")])
    blend, sides = Blend(w, [volume], [component.is_solute], T, P), fit.sides(T, P, X)
    lists = {f"_{name}": getattr(blend, name)[0] for name in ("w", "volumes", "y")}
    numbers = {f"_{name}": getattr(blend, name) for name in ("ideal", "solvent", "root", "theta", "pi")}
    rules = {"_holds": fit.holds(T, P, X), "_in_reach": sides.in_reach, "_in_doubt": sides.in_doubt}
    rows = adding(computed(rows, **lists, **numbers, **rules), **_factor_and_z())
    column = "_factors[_m.g] * pow(_z[_m.g], _m.i) * pow(_theta, _m.j) * pow(_pi, _m.k)"
    return adding(
        adding(rows, _columns=each("_terms", "_m", f"coalesce({column}, {NAN})")),
        _volume="_ideal + coalesce(list_inner_product(_columns, _numbers), 0)",
        _is_late="_holds IS NOT TRUE",
        _turn="CASE WHEN _holds THEN _rank WHEN _extrapolate AND _in_reach THEN _late_turn END",
    )


def _factor_and_z() -> dict[str, str]:
    """Lists, by group of terms."""
    blend = Blend.__new__(Blend)
    vars(blend).update({name: variable(f"_{name}") for name in ("y", "solvent", "root", "pi")})
    kind, a, b, c = (variable(f"_g.{name}") for name in ("kind", *"abc"))
    (of_pair, z), (of_triple, _) = blend.factor_and_z(kind, (a, b)), blend.factor_and_z(kind, (a, b, c))
    factor = np.where(variable("_g.c IS NULL"), of_pair, of_triple)
    return {"_factors": each("_groups", "_g", as_sql(factor)), "_z": each("_groups", "_g", as_sql(z))}


def _variance_of_terms() -> str:
    moved = "list_inner_product(_d.weights, _columns[_d.start:_d.start + len(_d.weights) - 1])"
    share = of_component("CASE WHEN list_contains(_s.places, _i) THEN _w[_i] ELSE 0e0 END")
    scatter = as_sql(variance_of_scatter(variable("_s.scatter"), variable("_volume"), [share]))
    return f"{summed('_directions', '_d', f'pow({moved}, 2)')} + {summed('_scatters', '_s', scatter)}"


def _of_equations() -> str:
    """The `best` answer of the fits at one composition, and the variance that the `liquids` bring."""
    state = """SELECT _open AS _fluid, _open_t AS _t, _open_p AS _p, _open_x AS _x, NULL::VARCHAR AS _only,
        _open_last AS _last_turn, NULL::DOUBLE AS _late_rank, NULL::DOUBLE AS _late_turn"""
    fits = adding(taking_turns(state, of_mixtures=True), _wanted="_checked OR _details")
    liquids = """SELECT _part.fit AS _fit, _part.width AS _width, _part.volume AS _own_volume, _t, _p,
        true AS _wanted
        FROM (SELECT unnest(_parts) AS _part, _open_t AS _t, _open_p AS _p WHERE _parts IS NOT NULL)"""
    rows = evaluated(f"({fits}) UNION ALL BY NAME ({liquids})", f"{TURN} _own_volume")
    variance = as_sql(variance_of_liquid(*map(variable, ("_own_volume", "_u", "_density"))))
    of_liquids = f"sum(coalesce({variance}, {NAN})) FILTER (_own_volume IS NOT NULL)"
    return f"(SELECT {struct(best=best_answer(), liquids=of_liquids)} FROM ({rows}))"


def _of_liquids(kept: str) -> str:
    """Of these rows the one with the least `_at`, its turn, counts. They have the columns `kept` too."""
    rows = adding(
        _with_blend(with_blends(_state())),
        _density="1 / _volume",
        _checked=f"_turn IS NOT NULL AND {as_sql(is_checked(blend_fit(), variable('_is_late'), False))}",
    )
    is_settled = f"_turn < _first_other AND NOT _checked AND {as_sql(is_density(variable('_density')))}"
    rows = adding(
        rows,
        _wants_u="_checked OR (_details AND _turn IS NOT NULL)",
        _wants_others=f"_first_other IS NOT NULL AND ({is_settled}) IS NOT TRUE",
    )
    counted = "CASE WHEN NOT _c.is_solute THEN _c.fit END" if METHOD.solutes_by_ions else "_c.fit"
    parts = over_components(struct(fit=counted, width="_c.width", volume="_volumes[_i]"))
    rows = keeping(
        rows,
        f"_turn _kind _is_late _checked _in_reach _in_doubt _fit _density _details {kept}",
        _is_withheld="false",
        _variance=f"CASE WHEN _wants_u THEN {_variance_of_terms()} END",
        _parts=f"CASE WHEN _wants_u THEN {parts} END",
        _open="CASE WHEN _wants_others THEN _fluid END",
        _open_last="CASE WHEN _wants_others THEN _last_close END",
        _open_x="CASE WHEN _wants_others THEN _x END",
        **{f"_open{axis}": f"CASE WHEN _wants_u OR _wants_others THEN {axis} END" for axis in ("_t", "_p")},
    )
    rows = adding(
        adding(fenced(rows), _others=_of_equations()),
        _u="sqrt(_variance + _others.liquids) * pow(_density, 2)",
    )
    own = answer()
    rows = adding(rows, _is_own=f"{own['turn']} < coalesce(_others.best.turn, {double(2 * NO_TURN)})")
    names = {"turn": "_at", "density": "_answer", "u": "_answer_u", "basis": "_basis", "fit": "_fit_id"}
    return keeping(
        rows,
        f"{kept} _is_own _checked _in_reach _in_doubt",
        **{names[key]: f"CASE WHEN _is_own THEN {own[key]} ELSE _others.best.{key} END" for key in own},
    )


def mixture_answers() -> str:
    """Of these rows the one with the least `_at` counts."""
    if not METHOD.mixes_dense_fluids:
        return _of_liquids("")
    is_liquid = as_sql(is_plainly_liquid(*map(variable, ("_in_reach", "_in_doubt"))))
    rows = adding(
        _of_liquids("_fluid _t _p _x _extrapolate _rank"),
        _is_open=f"_answer IS NULL AND (_rank IS NOT NULL AND {is_liquid}) IS NOT TRUE",
    )
    return with_dense(rows)
