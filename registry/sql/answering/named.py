"""The names of `named_fluids`, on their way to the answers of a pure fluid or of a mixture."""

from .blends import BETWEEN_NAMES
from .fits import compounds_named
from .queries import adding, each, fenced, grouped, keeping, struct

_ANSWER = ("_answer", "_answer_u", "_basis", "_fit_id")
_SPELLINGS = """(SELECT unnest(spellings) AS _spelling, fluid_id AS _key,
        coalesce(mole_fractions, [1]) AS _mole_shares, coalesce(mass_fractions, [1]) AS _mass_shares,
        critical_temperature_k AS _hottest, critical_density_kg_m3 AS _densest
    FROM stored.named_fluids WHERE last_release IS NULL)"""


def _of_name(text: str, value: str) -> str:
    """NULL for any other name. One that means two fluids has an empty key."""
    return f"""(SELECT {value} FROM (
        SELECT CASE WHEN count(*) = 1 THEN min(_key) ELSE '' END AS _key,
            min(_hottest) AS _hottest, min(_densest) AS _densest
        FROM {_SPELLINGS} WHERE _spelling = lower(trim({text})) GROUP BY _spelling))"""


def _of_compound(fluid: str, T: str, *others: str) -> str:
    """With what the name `_is`, if it is one of `named_fluids`."""
    text = f"{fluid}::VARCHAR"
    compound = f"coalesce({_of_name(text, '_key')}, {text})"
    rows = adding(
        f"FROM stored.pure_answer({', '.join([compound, T, *others])})",
        _is=_of_name(text, struct(key="_key", hottest="_hottest", densest="_densest")),
    )
    is_liquid = f"{T}::DOUBLE < _is.hottest AND _answer > _is.densest"
    return keeping(
        rows, "_is", **{name: f"CASE WHEN ({is_liquid}) IS NOT TRUE THEN {name} END" for name in _ANSWER}
    )


def of_pure_fluid(fluid: str, T: str, P: str, model: str) -> str:
    """A subquery like `stored.pure_answer`, which also knows a name such as steam."""
    return f"({_of_compound(fluid, T, P, model, 'false', 'false')})"


def of_any_fluid(fluid: str, T: str, P: str, extrapolate: str, details: str) -> str:
    """The same for a blend too. DuckDB then plans the answer of a mixture, whichever fluid is asked for."""
    # To the mixture's subquery the rows of all pure fluids look alike, and it is run once for them.
    asked = {"_blend": f"{fluid}::VARCHAR", "_blend_t": T, "_blend_p": P, "_blend_beyond": extrapolate}
    masked = {name: f"CASE WHEN contains(_is.key, '+') THEN {sql} END" for name, sql in asked.items()}
    pure = {f"_pure{name}": name for name in _ANSWER}
    rows = keeping(_of_compound(fluid, T, P, "NULL", extrapolate, details), "", **pure, **masked)
    mixed = f"""(SELECT arg_min_null({struct(**{name: name for name in _ANSWER})}, _at)
        FROM stored.mixture_answers([_blend], [1], _blend_t, _blend_p, 'mole', _blend_beyond, {details}))"""
    rows = adding(fenced(rows), _mixed=mixed)
    return f"({keeping(rows, '', **{name: f'coalesce(_pure{name}, _mixed.{name})' for name in _ANSWER})})"


def _parts() -> str:
    """If a blend is among the `_texts_given`: the keys of all compounds, and each name's share of each."""
    aliases = f"""SELECT lower(trim(unnest(_texts))) AS _alias, unnest(range(len(_texts))) AS _place
        FROM (SELECT string_split(_texts_given, {BETWEEN_NAMES}) AS _texts)"""
    blends = f"SELECT *, true AS _is_blend FROM ({aliases}) JOIN {_SPELLINGS} ON _spelling = _alias"
    whole = {"_mole_shares": "[1e0]", "_mass_shares": "[1e0]", "_is_blend": "false"}
    compounds = keeping(compounds_named(aliases, "_place"), "_place", _key="_fluid", **whole)
    part = struct(keys="string_split(_key, '+')", mole="_mole_shares", mass="_mass_shares")
    rows = grouped(
        f"({blends}) UNION ALL BY NAME ({compounds})",
        "_place",
        _part=f"CASE WHEN count_if(_is_blend) < 2 THEN arg_max({part}, _is_blend::INTEGER) END",
        _has_blend="bool_or(_is_blend)",
    )
    rows = f"SELECT list(_part ORDER BY _place) AS _found FROM ({rows}) HAVING bool_or(_has_blend)"
    rows = adding(rows, _keys=f"list_sort(list_distinct(flatten({each('_found', '_f', '_f.keys')})))")
    shares = {
        by: each("_keys", "_k", each("_found", "_f", f"coalesce(_f.{by}[list_position(_f.keys, _k)], 0)"))
        for by in ("mole", "mass")
    }
    labels = each("_found", "_f", "_f::VARCHAR")
    return f"(SELECT {struct(keys='_keys', n=f'list_unique({labels})', **shares)} FROM ({rows}))"


def taken_apart(rows: str) -> str:
    """Where a blend is among the names `_all`, these and their `_amounts` become those of its compounds.

    A name that is unknown, ambiguous or repeated leaves no amounts.
    """
    rows = adding(
        adding(rows, _texts_given=f"list_aggregate(_all, 'string_agg', {BETWEEN_NAMES})"), _e=_parts()
    )
    shares = "CASE WHEN _by_mass THEN _e.mass ELSE _e.mole END"
    are_right = """_e.n = len(_all) AND _e.n = len(_amounts) AND _e.n = list_count(_amounts)
        AND list_min(_amounts) >= 0"""
    rows = adding(rows, _of_parts=f"CASE WHEN {are_right} THEN {shares} END")
    amounts = each("_of_parts", "_s", f"list_sum({each('_s', '_v, _i', '_v * _amounts[_i]')})")
    return f"""SELECT * EXCLUDE (_e, _of_parts, _texts_given) REPLACE (coalesce(_e.keys, _all) AS _all,
        CASE WHEN _e IS NULL THEN _amounts ELSE {amounts} END AS _amounts) FROM ({rows})"""
