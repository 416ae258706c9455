"""What a mixture's `helmholtz_mixture` is made of, as `answers.estimated_dense` puts it together."""

import json
from typing import Any

from ....answers.dense_mixture import OF_A_MEMBER
from ....models.catalogue import RACKETT_TAIT
from ....models.fluid.residual import NAMES
from ....models.method import METHOD
from ....models.mixture import members, multi_fluid
from ....models.mixture.multi_fluid import ADJUSTED, OF_THE_BOUNDARY, pair_name
from ....models.tracing import Variables, variable
from ...storage.stored import literal
from ..formulas import as_sql, double
from .fits import DOMAIN_COLUMNS, RANKED, coefficient
from .queries import adding, each, keeping, sql_list, struct
from .steps import Steps
from .symbols import model_is
from .turns import fraction_limits


def numbers(values: Any, depth: int = 1) -> str:
    """A table of constants as one literal, which DuckDB plans far sooner than so many."""
    return f"'{json.dumps(values)}'::DOUBLE{'[]' * depth}"


def _known() -> str:
    """The rows about the `_keys` and the `_pair_ids`, the preferred first."""
    kinds = (f"WHEN regexp_full_match(coalesce(formula, ''), {literal(pattern)}) THEN {place}"
        for place, (_, pattern) in enumerate(METHOD.dense_kinds))  # fmt: skip
    of_rows = {"names": "coefficient_names", "numbers": "coefficient_values", "factor": "covariance_factor"}
    of_rows |= {"scatter": "scatter_pct / 100"}
    of_fits = of_rows | DOMAIN_COLUMNS | {"fit": "fit_id", "is_estimate": "kind = 'predicted'"}
    of_fits |= {"densities": "scatter_densities_kg_m3", "scatters": "scatter_by_density_pct"}
    is_liquid, is_surface = model_is("spans_liquid"), model_is("covers_gas")
    sources = [
        keeping(
            f"FROM {RANKED} WHERE {is_surface} OR ({is_liquid} AND NOT contains(fluid_id, '+'))",
            "fluid_id",
            _order="rank",
            label=f"CASE WHEN {is_liquid} THEN 'liquid ' ELSE 'surface ' END || fluid_id",
            **of_fits,
        ),
        keeping(
            "FROM stored.computed_pairs WHERE last_release IS NULL",
            "fluid_id",
            _order="2147483647",
            label="'surface ' || fluid_id",
            **of_rows,
        ),
        keeping(
            "FROM stored.fluids WHERE last_release IS NULL AND n_components = 1",
            "fluid_id",
            _order="0",
            label="'compound ' || fluid_id",
            numbers=f"[molar_mass_kg_mol, CASE {' '.join(kinds)} END]",
        ),
    ]
    return f"""(SELECT list_sort(list(struct_pack(_order, label, {", ".join(of_fits)})))
        FROM (SELECT unnest(_keys || _pair_ids) AS _wanted_id)
        JOIN ({" UNION ALL BY NAME ".join(f"({each})" for each in sources)}) ON fluid_id = _wanted_id)"""


def _row(kind: str, fluid_id: str) -> str:
    return f"_known[list_position(_labels, '{kind} ' || {fluid_id})]"


def _values(row: str, names: Any) -> str:
    listed = f"string_split({literal(' '.join(names))}, ' ')"
    return each(listed, "_name", coefficient("_name", f"{row}.names", f"{row}.numbers"))


def _members() -> str:
    """As `answers.dense_mixture.member_of`."""
    m, of_liquid = Steps("_m"), RACKETT_TAIT.coefficient_names
    own = _values("_m.surface", (*NAMES, *OF_A_MEMBER))
    m.add(
        own=f"CASE WHEN _m.surface.names IS NOT NULL THEN {own} END",
        l=_values("_m.liquid", of_liquid),
    )
    liquid = Variables(of_liquid, lambda name: f"_m.l[{of_liquid.index(name) + 1}]")
    m.add(omega=members.acentric_factor(liquid))
    m.add(rhoc=members.reducing_density(liquid, variable("_m.compound[1]"), m["omega"]))
    fitted_u, estimated_u = map(double, METHOD.dense_corresponding_u)
    otherwise = {name: as_sql(liquid[name]) for name in OF_A_MEMBER if name in liquid} | {
        "rhoc": "_m.rhoc",
        "W_growth": double(METHOD.dense_line_growth),
        "form_u": f"CASE WHEN _m.liquid.is_estimate THEN {estimated_u} ELSE {fitted_u} END",
    }
    c = {
        name: f"coalesce(_m.own[{place}], {otherwise[name]})"
        for place, name in enumerate(OF_A_MEMBER, len(NAMES) + 1)
        if name != "M"
    }
    # The terms are linear in omega.
    at_0, at_1 = (
        numbers([float(n) for n in members.corresponding_terms(end).values()]) for end in (0.0, 1.0)
    )
    expected = each(at_0, "_n, _at", f"_n + _m.omega * (({at_1})[_at] - _n)")
    columns = each("range(1, len(_m.surface.factor[1]) + 1)", "_column", each(
        f"_m.surface.factor[:{len(NAMES)}]", "_row", "_row[_column]"))  # fmt: skip
    member = struct(
        c=struct(**c, M="_m.compound[1]", kind="_m.compound[2]::INTEGER", T_melt=as_sql(liquid["T_melt"])),
        terms=f"coalesce(_m.own[:{len(NAMES)}], {expected})",
        errors=struct(
            directions=f"coalesce({columns}, [])",
            densities="coalesce(_m.surface.densities, [0, 1])",
            scatters="coalesce(_m.surface.scatters, [0, 0])",
        ),
    )
    rows = {kind: _row(kind, "_key") for kind in ("surface", "liquid")}
    return m.applied_to(
        each("_keys", "_key", struct(**rows, compound=_row("compound", "_key") + ".numbers")), member
    )


def _pairs() -> str:
    """As `answers.estimated_dense.pairs_of`."""
    p, stems = Steps("_q"), (*ADJUSTED, *OF_THE_BOUNDARY)
    Tc = variable("_q.one.Tc"), variable("_q.other.Tc")
    vc = 1 / variable("_q.one.rhoc"), 1 / variable("_q.other.rhoc")
    kinds = (f"{end}(_q.one.kind, _q.other.kind) + 1" for end in ("greatest", "least"))
    p.add(
        of_kinds="({})[{}][{}]".format(numbers(METHOD.dense_pairs_of_kinds, 3), *kinds),
        own=f"""CASE WHEN _q.known.names IS NOT NULL
            THEN {_values("_q.known", (pair_name(stem, 0, 1) for stem in stems))} END""",
    )
    p.add(**(expected := members.expected_pair(Tc, vc, p["of_kinds"])))
    errors = members.expected_errors({name: p[name] for name in expected})
    row = each(f"range(1, {len(errors) + 1})", "_column", "CASE WHEN _column = _at THEN _error ELSE 0e0 END")
    pair = struct(
        a="_q.a",
        b="_q.b",
        **{stem: f"coalesce(_q.own[{place}], _q.{stem})" for place, stem in enumerate(stems, 1)},
        factor=f"coalesce(_q.known.factor, {each(sql_list(map(as_sql, errors)), '_error, _at', row)})",
        scatter=f"coalesce(_q.known.scatter, {double(METHOD.dense_least_scatter)})",
        mean_T=as_sql(multi_fluid.mean_temperature(*Tc)),
        mean_v=as_sql(multi_fluid.mean_volume(*vc)),
    )
    ends = {"a": "_ab[1]", "b": "_ab[2]", "one": "_components[_ab[1]]", "other": "_components[_ab[2]]"}
    return p.applied_to(
        each("_places", "_ab, _at", struct(**ends, known=_row("surface", "_pair_ids[_at]"))), pair
    )


def dense_parts() -> str:
    """One struct for the mixture `_fluid`, if it can be made, and either leads or the state `_is_open`."""
    places = each("range(1, len(_keys))", "_a", each("range(_a + 1, len(_keys) + 1)", "_b", "[_a, _b]"))
    rows = "SELECT _fluid AS _id, string_split(_fluid, '+') AS _keys, _is_open AS _is_needed"
    rows = adding(rows, _places=f"flatten({places})")
    rows = adding(rows, _pair_ids=each("_places", "_ab", "_keys[_ab[1]] || '+' || _keys[_ab[2]]"))
    rows = adding(
        adding(adding(rows, _known=_known()), _labels=each("_known", "_k", "_k.label")), _all=_members()
    )
    rows = adding(rows, _components=each("_all", "_m", "_m.c"))
    c = Variables(OF_A_MEMBER, "_c.{}".format)
    rows = adding(
        rows,
        _pairs=_pairs(),
        _has_a_gas=f"list_contains({each('_components', '_c', as_sql(members.is_gas(c)))}, true)",
    )
    reacting = sql_list(str(members.kinds().index(kind)) for kind in members.REACTING)
    leads = f"(_has_a_gas AND NOT list_has_all({each('_components', '_c', '_c.kind')}, {reacting}))"
    lacking = each("_components", "_c", "(_c.Pc > 0 AND _c.M > 0) IS NOT TRUE")
    limits = {
        end: each("[1, 2]", "_at", sql)
        for end, sql in fraction_limits("_at", "_k.names", "_k.numbers").items()
    }
    own = struct(fit="_k.fit", **{name: f"_k.{name}" for name in DOMAIN_COLUMNS}, **limits)
    # The place of the pair a < b among all pairs
    place = "(least(_a, _b) - 1) * (2 * len(_keys) - least(_a, _b)) // 2 + abs(_a - _b)"
    likeness = each("_keys", "_other, _b", f"CASE WHEN _a = _b THEN 1e0 ELSE 1 - _pairs[{place}].k END")
    parts = struct(
        **{name: name for name in ("_components", "_pairs", "_has_a_gas")},
        _leads=leads,
        _likeness=each("_keys", "_key, _a", likeness),
        _by_term=each(f"range(1, {len(NAMES) + 1})", "_at", each("_all", "_m", "_m.terms[_at]")),
        _errors=each("_all", "_m", "_m.errors"),
        _stored=each(
            "list_filter(_known, lambda _k: _k.label = 'surface ' || _id AND _k.fit IS NOT NULL)", "_k", own
        ),
    )
    is_wanted = f"(_is_needed OR {leads}) AND NOT list_contains({lacking}, true)"
    return f"SELECT CASE WHEN {is_wanted} THEN {parts} END FROM ({rows})"
