"""All that follows from a mixture's names: its components, and its fits that build on theirs."""

from ....answers.turns import estimate_turn
from ....models.catalogue import RACKETT_TAIT
from ....models.method import METHOD
from ....models.mixture.excess_volume import MOST_COMPONENTS, PAIR, SOLUTE, TRIPLE
from ....models.tracing import variable
from ....schemas.columns import COLUMNS
from ..formulas import as_sql, double
from .estimate import FIT, TERMS, VECTORS, estimated_domain, known, of_fit, term_set, with_estimate
from .fits import DOMAIN_COLUMNS, RANKED, WIDTH, coefficient, compounds_named, names_of
from .queries import adding, each, grouped, keeping, looking_up, struct
from .symbols import model_is
from .turns import FIRST_RANKS, LATE_TURN, fraction_limits

# The names come as one text, since DuckDB would run a subquery that mentions a list for every row.
BETWEEN_NAMES = "chr(31)"
_NUMBERS = {
    "names": "coefficient_names",
    "numbers": "coefficient_values",
    "factor": "CASE WHEN contains(fluid_id, '+') THEN covariance_factor END",
    "scatter": "scatter_pct / 100",
}
_MOST_BLENDS = len(COLUMNS["origin"].choices)  # of one mixture
_BLENDS = model_is("spans_liquid")


def _mixture() -> str:
    """One row if the `_names_given` are those of different compounds, with lists in the order of the id."""
    aliases = f"""SELECT lower(trim(unnest(_all))) AS _alias, unnest(range(1, len(_all) + 1)) AS _place,
        len(_all) AS _n FROM (SELECT string_split(_names_given, {BETWEEN_NAMES}) AS _all)"""
    member = struct(id="_fluid", place="_place", mass="molar_mass_kg_mol")
    rows = grouped(
        f"""FROM ({compounds_named(aliases, "_place _n")})
        JOIN stored.fluids ON fluid_id = _fluid WHERE last_release IS NULL""",
        "_n",
        _members=f"list_sort(list({member}))",
        _keys="list_sort(list(_fluid))",
    )
    return adding(
        f"FROM ({rows}) WHERE _n > 1 AND list_unique(_keys) = _n",
        _fluid="list_aggregate(_keys, 'string_agg', '+')",
    )


def _with_own_fits(rows: str) -> str:
    """Adds as `_own` the `_nth` of its fits that build on the components. Only the first may be lacking."""
    own = struct(
        rank="rank",
        fit="fit_id",
        kind="kind",
        parts="builds_on",
        **_NUMBERS,
        **DOMAIN_COLUMNS,
    )
    fits = keeping(
        f"FROM {RANKED} WHERE contains(fluid_id, '+')",
        "fluid_id rank model",
        _blend=f"CASE WHEN {_BLENDS} THEN {own} END",
    )
    rows = grouped(
        f"FROM ({rows}) LEFT JOIN ({fits}) ON fluid_id = _fluid",
        "_fluid _keys _members",
        _blends=f"list(_blend) FILTER ({_BLENDS})",
        _ranks="list_sort(list(rank))",
        _n_close=f"count(*) FILTER (NOT {model_is('is_predictive')})",
        _last_close=f"max(rank) FILTER (NOT {model_is('is_predictive')})",
        _least_other=f"min(rank) FILTER (NOT {_BLENDS})",
        **FIRST_RANKS,
    )
    pairs = each("range(1, len(_keys))", "_a", each("range(_a + 1, len(_keys) + 1)", "_b", "[_a, _b]"))
    return keeping(
        f"FROM ({rows}) WHERE _nth <= greatest(len(_blends), 1)",
        "_fluid _keys _members _last_close _first_spanning _first_general",
        # A general equation matters here only where it stands before a close fit.
        _first_other="CASE WHEN _least_other <= _last_close THEN _least_other END",
        _own="list_sort(_blends)[_nth]",
        _estimate_turn=as_sql(estimate_turn(variable("coalesce(_ranks[_n_close], 0)"))),
        _pairs=f"flatten({pairs})",
    )


def _sources() -> str:
    """What a mixture may build on, by `_id`: a fit's for a stored fit, and a fluid's for an estimate.

    A mixture whose refit failed still builds on fits of earlier releases.
    """

    def source(table: str, key: str, kind: str, order: str = "0", **columns: str) -> str:
        return keeping(table, "", _id=key, label=f"'{kind} ' || fluid_id", _order=order, **columns)

    fit = _NUMBERS | {"fit": "fit_id", "n_points": "n_points", "width": WIDTH}
    spanning = f"WHERE {model_is('spans_liquid')}"
    sources = [source(f"FROM stored.fits {spanning}", "fit_id", FIT, "-first_release", **fit)]
    if METHOD.makes_estimates:
        terms = _NUMBERS | {"factor": "covariance_factor", "scatter": "0e0"}
        vectors = "struct_pack(even_left, even_right, odd_left, odd_right, excess_u)"
        sources += [
            source(f"FROM {RANKED} {spanning}", "fluid_id", FIT, "rank", **fit),
            source("FROM stored.pair_terms WHERE last_release IS NULL", "fluid_id", TERMS, **terms),
            source(
                "FROM stored.mixing_vectors WHERE last_release IS NULL", "fluid_id", VECTORS, vectors=vectors
            ),
        ]
    return " UNION ALL BY NAME ".join(f"({each})" for each in sources)


def _with_known(rows: str) -> str:
    """Adds the list `_known` of the `_sources`, the preferred first, and their `_labels`."""
    pair_ids = each("_pairs", "_ab", "_keys[_ab[1]] || '+' || _keys[_ab[2]]")
    fields = [
        "_order",
        "label",
        "fit",
        "n_points",
        "width",
        *_NUMBERS,
        *["vectors"] * bool(METHOD.makes_estimates),
    ]
    lookup = f"""(SELECT list_sort(list(struct_pack({", ".join(fields)})))
        FROM (SELECT unnest(_wanted_ids) AS _wanted_id) JOIN ({_sources()}) ON _id = _wanted_id)"""
    rows = adding(adding(rows, _wanted_ids=f"coalesce(_own.parts, _keys || {pair_ids})"), _known=lookup)
    rows = adding(rows, _labels=each("_known", "_k", "_k.label"))
    return adding(rows, _fits=each("_keys", "_key", known(FIT, "_key")))


def _as_stored() -> dict[str, str]:
    is_pair = "contains(_k.label, '+') AND list_position(_labels, _k.label) = _at"
    members = f"string_split(_k.label[{len(FIT) + 2}:], '+')"
    places = each(members, "_key", "list_position(_keys, _key)::BIGINT")
    sets = each("_known", "_k, _at", f"CASE WHEN {is_pair} THEN {term_set('_k', places)} END")
    own = term_set("_own", "range(1, len(_keys) + 1)")
    is_solute = coefficient("concat('solute', _i)", "_own.names", "_own.numbers") + " <> 0"
    return {
        "_rank": "_own.rank::DOUBLE",
        "_kind": "_own.kind",
        "_is_solute": each("_keys", "_key, _i", is_solute),
        "_liquid_fits": "_fits",
        "_term_sets": f"list_prepend({own}, list_filter({sets}, lambda _s: _s.names IS NOT NULL))",
        **{name: f"_own.{name}" for name in DOMAIN_COLUMNS},
    }


def _as_estimated() -> dict[str, str]:
    scatter = f"CASE WHEN len(_keys) > 2 THEN {double(METHOD.beyond_pairs_pct / 100)} ELSE 0e0 END"
    own = struct(
        places="range(1, len(_keys) + 1)",
        names="[]::VARCHAR[]",
        numbers="[]::DOUBLE[]",
        factor="NULL::DOUBLE[][]",
        scatter=scatter,
    )
    has_masses = f"NOT list_contains({each('_members', '_m', '_m.mass IS NULL')}, true)"
    return {
        "_rank": f"""CASE WHEN _can_be_made AND {has_masses} AND len(_keys) <= {MOST_COMPONENTS}
            THEN _estimate_turn END""",
        "_kind": "'predicted'",
        "_is_solute": "_solutes",
        "_liquid_fits": "_liquids",
        "_term_sets": f"CASE WHEN _can_be_made THEN list_prepend({own}, _sets) END",
        **estimated_domain(),
    }


def _component() -> str:
    own = "_own.names", "_own.numbers"
    liquid = each(names_of(RACKETT_TAIT), "_name", coefficient("_name", "_f.names", "_f.numbers"))
    return struct(
        place="_members[_i].place",
        mass="_members[_i].mass",
        fitted_mass=f"coalesce(nullif({coefficient('''concat('M', _i)''', *own)}, 0), _members[_i].mass)",
        is_solute="_is_solute[_i]",
        henry=coefficient("concat('H', _i)", *own),
        margules=coefficient("concat('G', _i)", *own),
        **fraction_limits("_i", *own),
        fit="_f.fit",
        width="_f.width",
        has_liquid="_f.names IS NOT NULL",
        liquid=f"CASE WHEN _f.names IS NOT NULL THEN {liquid} END",
    )


def _with_terms(rows: str) -> str:
    """The `_terms` with their `_numbers`, and the `_groups` of those that have the same kind and members.

    Where an uncertainty may be needed, each set of terms also has its scatter and its `_directions` of error.
    """
    names = f"list_filter(_s.names, lambda _n: contains('{PAIR + SOLUTE + TRIPLE}', _n[1]))"
    rows = adding(rows, _term_names=each("_term_sets", "_s", names))
    places = (f"_term_sets[_at].places[TRY_CAST(_n[{digit}] AS INTEGER)] - 1" for digit in (2, 3, 4))
    label = f"concat(_n[1], {', '.join(places)})"
    rows = adding(rows, _of_terms=f"flatten({each('_term_names', '_ns, _at', each('_ns', '_n', label))})")
    rows = adding(rows, _of_groups="list_sort(list_distinct(_of_terms))")
    members = {name: f"TRY_CAST(_g[{digit}] AS INTEGER)" for digit, name in enumerate("abc", 2)}
    powers = {name: f"_n[{digit}]::DOUBLE" for digit, name in enumerate("ijk", -3)}
    term = struct(g="list_position(_of_groups, _of_terms[_at])::BIGINT", **powers)
    numbers = each("_term_sets", "_s, _at", "_s.numbers[:len(_term_names[_at])]")
    direction = struct(
        start="len(flatten(_term_names[:_at - 1])) + 1", weights=each("_s.factor", "_row", "_row[_column]")
    )
    columns = each("range(1, coalesce(len(_s.factor[1]), 0) + 1)", "_column", direction)
    wanted = "_details OR (_kind = 'predicted' AND list_contains(_is_solute, true))"
    return adding(
        rows,
        _groups=each("_of_groups", "_g", struct(kind="_g[1]", **members)),
        _terms=each("flatten(_term_names)", "_n, _at", term),
        _numbers=f"flatten({numbers})",
        _directions=f"CASE WHEN {wanted} THEN flatten({each('_term_sets', '_s, _at', columns)}) END",
        _scatters=f"""CASE WHEN {wanted}
            THEN {each("_term_sets", "_s", struct(scatter="_s.scatter", places="_s.places"))} END""",
    )


def with_blends(state: str) -> str:
    """A row for each such fit of the `_names_given`, or for the estimate; with neither, `_rank` is NULL."""
    rows, columns = _with_known(_with_own_fits(_mixture())), _as_stored()
    if METHOD.makes_estimates:
        rows, estimated = with_estimate(rows), _as_estimated()
        columns = {
            name: f"CASE WHEN _own.fit IS NULL THEN {estimated[name]} ELSE {stored} END"
            for name, stored in columns.items()
        }
    rows = adding(rows, **columns)
    late_turn = LATE_TURN.replace("_first_spanning", "_rank")
    kept = "_fluid _first_other _last_close _rank _kind _groups _terms _numbers _directions _scatters"
    blend = struct(
        **{name: name for name in (*kept.split(), *DOMAIN_COLUMNS)},
        _fit="_own.fit",
        _late_turn=f"CASE WHEN _rank = coalesce(_first_spanning, _rank) THEN {late_turn} END",
        _gap_min=coefficient("'gap_min'", "_own.names", "_own.numbers", 1),
        _gap_max=of_fit("_own", "gap_max"),
        _components=each("_liquid_fits", "_f, _i", _component()),
    )
    state = f"FROM ({state}), range(1, {_MOST_BLENDS + 1}) places(_nth)"
    return (
        f"FROM ({looking_up(state, f'SELECT {blend} FROM ({_with_terms(rows)})')}) WHERE _fluid IS NOT NULL"
    )
