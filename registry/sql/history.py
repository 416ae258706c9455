"""One answer through the releases, in SQL. `registry/audit/answer_history.py` gives the same in Python."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping

from ..storage.layout import kept_tables
from ..storage.stored import column_types, literal

# A smaller relative change makes no row. Sums in SQL come out in no fixed order.
LEAST_CHANGE = {"density_kg_m3": 1e-11, "density_u_kg_m3": 1e-6}
CAUSE = ("cause", "doi", "path", "through", "reason")
ESTIMATOR = "estimator"
UPGRADE = "another version of pvtreg or of its libraries"

_STORED = re.compile(r"\bstored\.(\w+)(\(?)")
_OF_A_CAUSE = "release, fluid_id, place, cause, source_id, doi, path, reason, through"
# The releases that changed a factor on the uncertainties
RECALIBRATED = """SELECT release FROM (
        SELECT *, unnest([first_release, last_release + 1]) AS release
        FROM stored.calibration WHERE factor <> 1
    ) WHERE release > 1 GROUP BY release HAVING bit_xor(hash(model, basis, factor)) <> 0"""


def as_of(sql: str, release: str, macros: Collection[str], edition: str = "") -> str:
    """`sql` reads the latest release from `stored`. This reads that of the expression, unless it is NULL.

    Each of `macros` takes the release as its first argument, and is called in that `edition`.
    """

    def rewritten(match: re.Match[str]) -> str:
        if match[2]:
            return f"stored.{match[1]}{edition}({release}, " if f"stored.{match[1]}" in macros else match[0]
        if release == "NULL":
            return match[0]
        last = f"CASE WHEN {release} IS NULL OR last_release < {release} THEN last_release END"
        return f"""(SELECT * REPLACE ({last} AS last_release) FROM {match[0]}
            WHERE {release} IS NULL OR first_release <= {release})"""

    return _STORED.sub(rewritten, sql)


def tables_read(bodies: Iterable[str]) -> list[str]:
    return sorted({name for body in bodies for name, _ in _STORED.findall(body)} & set(kept_tables()))


def first_causes(causes: str, keys: str, same_fit: str) -> str:
    """For each release in some rows like those of `causes`, what changed the fluid with this list of keys.

    A fluid with no fit of its own moves with its parts, or else with the estimators. The query `same_fit`
    gives the releases in which the same fit answered as before, where only the calibration can have changed.
    """
    ways = f"""SELECT *, CASE WHEN release IN ({same_fit} INTERSECT {RECALIBRATED})
            THEN CASE WHEN through IS NULL THEN 4 END WHEN _own = _keys THEN 1
            WHEN len(_own) <= 2 AND list_has_all(_keys, _own) THEN 2 WHEN through IS NULL THEN 3 END AS _way
        FROM (SELECT {_OF_A_CAUSE}, string_split(fluid_id, '+') AS _own, {keys} AS _keys FROM {causes})"""
    names = "SELECT fluid_id, arg_max(name, first_release) AS name FROM stored.fluids GROUP BY fluid_id"
    ordered = f"""SELECT *, row_number() OVER (PARTITION BY release ORDER BY
            _way = 3 AND NOT list_has_any(_own, _keys), _way = 3 AND (len(_own) > 1) <> (len(_keys) > 1),
            place, max_shift_pct DESC NULLS LAST, through IS NOT NULL, fluid_id) AS _place
        FROM (FROM ({ways}) QUALIFY _way = min(_way) OVER (PARTITION BY release))
        LEFT JOIN ({names}) USING (fluid_id)
        LEFT JOIN (SELECT release, fluid_id, max_shift_pct FROM stored.drift) USING (release, fluid_id)"""
    return f"""SELECT release, cause, doi, path, reason, count(*) OVER (PARTITION BY release) AS n_causes,
            CASE WHEN _way = 1 THEN through WHEN source_id IS NULL THEN NULL
                WHEN _way = 2 THEN concat_ws(', ', name, through)
                WHEN _way = 3 THEN '{ESTIMATOR}' ELSE 'calibration' END AS through
        FROM (FROM ({ordered})
            QUALIFY _place = min(_place) OVER (PARTITION BY release, cause, source_id, reason))
        QUALIFY _place = min(_place) OVER (PARTITION BY release)"""


def definitions_of(names: str) -> str:
    """A subquery: the rows of `named_fluids` in all releases, for the blends in this list of names."""
    spellings = f"SELECT lower(trim(unnest({names})))"
    return f"""(SELECT DISTINCT * EXCLUDE (_spelling) FROM (
        SELECT *, unnest(spellings) AS _spelling FROM stored.named_fluids)
        WHERE _spelling IN ({spellings}))"""


def redefinitions(names: str) -> str:
    """For each release that gave one of these blends another meaning, the cause. A reworded file is none."""
    events = f"""SELECT *, unnest([first_release, last_release + 1]) AS release, unnest([1, -1]) AS _sign
        FROM {definitions_of(names)}"""
    changed = f"""FROM ({events}) WHERE release IS NOT NULL
        QUALIFY sum(_sign) OVER (PARTITION BY release, name, fluid_id, mole_fractions) <> 0"""
    what = """CASE WHEN min(_sign) > 0 THEN ' is defined' WHEN max(_sign) < 0 THEN ' is no longer defined'
        ELSE ' has another composition' END"""
    sources = """SELECT source_id, any_value(doi) AS doi, arg_max(path, first_release) AS path
        FROM stored.sources GROUP BY source_id"""
    return f"""SELECT release, CASE WHEN source_id IS NULL THEN 'upgrade' ELSE 'source' END AS cause,
            doi, path, reason, count(*) OVER (PARTITION BY release) AS n_causes, NULL::VARCHAR AS through
        FROM (SELECT release, name || {what} AS reason, arg_max(source_id, _sign) AS source_id
            FROM ({changed}) GROUP BY release, name)
        LEFT JOIN ({sources}) USING (source_id) QUALIFY reason = min(reason) OVER (PARTITION BY release)"""


def _starts_and_ends(rows: str) -> str:
    return f"SELECT unnest([first_release, last_release + 1]) AS release FROM {rows}"


def _untraced_causes() -> str:
    """For the releases that stored none: the sources whose values changed, those with the most first."""
    values = """SELECT source_id, fluid_id, first_release, last_release,
            hash(temperature_k, pressure_pa, mole_fractions, density_kg_m3) AS _value FROM stored.observations
        UNION ALL SELECT source_id, fluid_id, first_release, last_release,
            hash(temperature_k, pressure_pa, mole_fractions, value) FROM stored.properties
        UNION ALL SELECT source_id, fluid_id, first_release, last_release, hash(value)
        FROM stored.printed_coefficients"""
    untraced = "SELECT release FROM _changes WHERE release NOT IN (SELECT release FROM stored.causes)"
    changed = f"""SELECT release, source_id, fluid_id, count(*) AS _size FROM (
            SELECT *, unnest([first_release, last_release + 1]) AS release FROM ({values})
        ) WHERE release IN ({untraced} AND _is_later) GROUP BY ALL
        HAVING bit_xor(_value) <> 0"""
    sources = """SELECT source_id, any_value(doi) AS doi, arg_max(path, first_release) AS path,
        min(first_release) AS _came, max(coalesce(last_release, 1e9)) + 1 AS _went
        FROM stored.sources GROUP BY source_id"""
    return f"""SELECT release, fluid_id, row_number() OVER (
                PARTITION BY release, fluid_id ORDER BY release = _went, _size DESC, source_id) AS place,
            CASE WHEN release IN (_came, _went) THEN 'source' ELSE 'correction' END AS cause, source_id, doi,
            path, CASE WHEN release = _went THEN 'taken out' END AS reason, NULL AS through
        FROM ({changed}) JOIN ({sources}) USING (source_id)
        WHERE release IN (_came, _went) OR release IN ({_starts_and_ends("stored.corrections")})"""


def _answers(answer: Callable[[str], str], editions: Mapping[int, str], tables: Iterable[str]) -> str:
    """`_details` in each release that changed a row on which the answer can depend."""
    own = "WHERE list_has_all((SELECT _keys FROM _fluid), string_split(fluid_id, '+')) IS NOT FALSE"
    spans = [f"stored.{table} {own if 'fluid_id' in column_types(table) else ''}" for table in tables]
    # A snapshot has the rows of one release only.
    held = "SELECT DISTINCT release FROM history.method_constants"
    asked = f"""SELECT release AS _release FROM ({held}) WHERE release = (SELECT min(release) FROM ({held}))
        OR release IN ({" UNION ".join(map(_starts_and_ends, [*spans, "stored.method_constants"]))})"""
    cases = " ".join(
        f"WHEN _release >= {first} THEN '{name}'" for first, name in sorted(editions.items())[::-1]
    )
    return " UNION ALL ".join(
        f"""SELECT _release AS release, {answer(edition)} AS _details
        FROM ({asked}), _fluid WHERE CASE {cases} END = '{edition}'"""
        for edition in dict.fromkeys(editions.values())
    )


def history_query(
    names: str, answer: Callable[[str], str], editions: Mapping[int, str], tables: Iterable[str]
) -> str:
    """The body of a table macro, for the fluid with this list of `names`.

    `answer(edition)` is the struct of details for the list `_names` in the release `_release`. `editions`
    says from which release on each edition of the macros holds, and `tables` what those read.
    """
    # Names change, so each release is asked by the keys that the names meant last.
    key = """SELECT CASE WHEN count(*) = 1 THEN min(fluid_id) END FROM (
        FROM stored.aliases WHERE alias = lower(trim(_name))
        QUALIFY rank() OVER (ORDER BY last_release DESC NULLS FIRST, priority) = 1)"""
    # A blend's name is asked as it is, and may have stood for any of these compounds.
    blend = """SELECT string_agg(fluid_id, '+') FROM stored.named_fluids
        WHERE list_contains(spellings, lower(trim(_name)))"""
    fluid = f"""SELECT list(coalesce(CASE WHEN _blend IS NULL THEN _key END, _name) ORDER BY _at)
            AS _names,
            list_sort(list_distinct(flatten(list(string_split(coalesce(_blend, _key), '+'))))) AS _keys
        FROM (SELECT *, ({key}) AS _key, ({blend}) AS _blend FROM (
            SELECT unnest(_all) AS _name, unnest(range(len(_all))) AS _at
            FROM (SELECT {names}::VARCHAR[] AS _all)))"""
    differs = ["_details.basis IS DISTINCT FROM _before.basis"] + [
        f"""coalesce(abs(_details.{name} - _before.{name}) > {least:e} * _before.{name},
            (_details.{name} IS NULL) <> (_before.{name} IS NULL))"""
        for name, least in LEAST_CHANGE.items()
    ]
    changes = f"""SELECT release, _details, _is_later, _details.fit_id = _before.fit_id AS _is_same_fit FROM (
            SELECT *, lag(_details) OVER _order AS _before, row_number() OVER _order > 1 AS _is_later
            FROM ({_answers(answer, editions, tables)}) WINDOW _order AS (ORDER BY release)
        ) WHERE {" OR ".join(differs)}"""
    causes = f"""(SELECT {_OF_A_CAUSE} FROM stored.causes
        WHERE release IN (SELECT release FROM _changes WHERE _is_later) UNION ALL {_untraced_causes()})"""
    first = first_causes(
        causes, "(SELECT _keys FROM _fluid)", "SELECT release FROM _changes WHERE _is_same_fit"
    )
    told = f"""FROM (
            (SELECT *, 1 AS _turn FROM ({redefinitions("(SELECT _names FROM _fluid)")})) UNION ALL BY NAME
            (SELECT *, 2 AS _turn FROM ({first}))
        ) WHERE release IN (SELECT release FROM _changes WHERE _is_later) OR _turn = 2
        QUALIFY _turn = min(_turn) OVER (PARTITION BY release)"""
    is_upgrade = (
        f"_is_later AND c.cause IS NULL AND release IN ({_starts_and_ends('stored.method_constants')})"
    )
    # Of several papers that came by the estimators, only a stored cause tells which it was.
    is_guess = (
        f"release NOT IN (SELECT release FROM stored.causes) AND through = '{ESTIMATOR}' AND n_causes > 1"
    )
    paper = ", ".join(
        f"CASE WHEN ({is_guess}) IS NOT TRUE THEN {name} END AS {name}" for name in ("doi", "path")
    )
    models = "SELECT fit_id, any_value(model) AS model FROM stored.fits GROUP BY fit_id"
    return f"""WITH _fluid AS MATERIALIZED ({fluid}), _changes AS MATERIALIZED ({changes})
        SELECT release, created_at, _details.density_kg_m3, _details.density_u_kg_m3, _details.basis, model,
            _details.fit_id, CASE WHEN {is_upgrade} THEN 'upgrade' ELSE c.cause END AS cause,
            {paper}, through,
            CASE WHEN c.cause IS NOT NULL THEN reason WHEN {is_upgrade} THEN {literal(UPGRADE)}
                WHEN _is_later THEN r.cause END AS reason,
            coalesce(n_causes, ({is_upgrade})::INTEGER) AS n_causes
        FROM _changes JOIN stored.releases r USING (release)
        LEFT JOIN ({told}) c USING (release)
        LEFT JOIN ({models}) m ON m.fit_id = _details.fit_id
        ORDER BY release"""
