"""Times the SQL macros, holds them to Python's answers, and times a first question for each of many fluids.

python benchmarks/sql.py nist
pip install --target old duckdb==1.1.3 && python benchmarks/sql.py nist --duckdb old

The SQL runs in plain DuckDB, on registry.duckdb alone, with one thread and a memory limit of 1 GB. Times are
those of the processor. The plain join evaluates rackett_tait from a table with a column for each coefficient,
and tests no domain.
"""

import math
import multiprocessing
import random
import sys
import tempfile
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from common import parser_of

DEGREES = {"a": 13, "b": 7, "C": 5, "D": 3}
COEFFICIENTS = ["Tc", "Pc", "T_low", "T_high", "W1", "W2", "W3", "W4"]
COEFFICIENTS += [f"{term}{n}" for term, degree in DEGREES.items() for n in range(degree + 1)]
AMID = "t_min_k + (t_max_k - t_min_k) * random() AS t, 101325 + (p_max_pa - 101325) * random() AS p"
ROOM = "283 + 40 * random() AS t, 101325e0 AS p"
LIQUIDS = "FROM recommended WHERE model = 'rackett_tait' AND kind = '{}'"
BINARIES = "FROM recommended WHERE model = 'excess_volume' AND len(string_split(fluid_id, '+')) = 2"
PURE, MIXED = "density(fluid, t, p)", "mixture_density(fluid, x, t, p)"
# The call, the rows to draw from, the states, and the share of --rows
WORK = {
    "measured liquids": (PURE, LIQUIDS.format("fitted"), f"fluid_id AS fluid, {AMID}", 1),
    "water": (PURE, "SELECT 1", f"'water' AS fluid, {ROOM}", 1),
    "estimated liquids": (PURE, LIQUIDS.format("predicted"), f"fluid_id AS fluid, {AMID}", 1),
    "methane as a gas": (PURE, "SELECT 1", "'methane' AS fluid, 300e0 AS t, 2e6 + 8e6 * random() AS p", 1),
    "measured binaries": (
        MIXED,
        BINARIES,
        f"string_split(fluid_id, '+') AS fluid, [random()] AS x, {AMID}",
        1,
    ),
    "ethanol + water": (MIXED, "SELECT 1", f"['ethanol', 'water'] AS fluid, [random()] AS x, {ROOM}", 1),
}
ONE_ROW = ["density('toluene', 300, 1e7)", "mixture_density(['ethanol', 'water'], [0.3], 300, 1e5)"]


def opened(registry, spill):
    import duckdb

    limits = {"threads": 1, "memory_limit": "1GB", "max_temp_directory_size": "4GB", "temp_directory": spill}
    connection = duckdb.connect(str(registry / "registry.duckdb"), read_only=True, config=limits)
    connection.execute("SET enable_progress_bar = false; SELECT setseed(0)")
    return connection


def timed(connection, query, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        rows = connection.execute(query).fetchall()
        times.append(time.process_time() - start)
    return min(times), rows[0][0]


def series(term):
    text = f"{term}{DEGREES[term]}"
    for n in reversed(range(DEGREES[term])):
        text = f"({text} * tau + {term}{n})"
    return text


def plain_join(connection):
    value = "coalesce(coefficient_values[list_position(coefficient_names, '{0}')], 0) AS {0}"
    connection.execute(
        f"""CREATE TEMP TABLE wide AS SELECT fluid_id AS fluid, {", ".join(map(value.format, COEFFICIENTS))}
        FROM fits WHERE rank = 1 AND model = 'rackett_tait'"""
    )
    boiling = "Pc * exp(u * (W1 + sqrt(u) * (W2 + W3 * u) + W4 * pow(u, 4)) * Tc / t)"
    return f"""SELECT sum(exp({series("a")}) / (1 - ({series("C")} + {series("D")} * L) * L))
        FROM (SELECT *, ln(1 + greatest(p - {boiling}, 0) * exp(-{series("b")})) AS L
        FROM (SELECT *, least(greatest((low + high - 2 * pow(u, 2 / 7)) / (low - high), -1), 1) AS tau
        FROM (SELECT *, pow(1 - T_low / Tc, 2 / 7) AS low, pow(1 - T_high / Tc, 2 / 7) AS high,
            greatest(1 - t / Tc, 0) AS u FROM first_states JOIN wide USING (fluid))))"""


def draw(connection, table, pool, columns, size):
    connection.execute(
        f"""CREATE OR REPLACE TEMP TABLE pool AS SELECT *, row_number() OVER () - 1 AS place FROM ({pool});
        CREATE OR REPLACE TEMP TABLE {table} AS SELECT {columns} FROM (
            SELECT floor(random() * (SELECT count(*) FROM pool)) AS place, range AS turn FROM range({size})
        ) JOIN pool USING (place) ORDER BY turn"""
    )


def speed(registry, n_rows):
    with tempfile.TemporaryDirectory() as spill, opened(registry, spill) as connection:
        print("DuckDB", connection.execute("SELECT version()").fetchall()[0][0])
        for call in ONE_ROW:
            print(f"{call}: {timed(connection, f'SELECT {call}', 7)[0]:.3f} s")
        draw(connection, "first_states", *WORK["measured liquids"][1:3], n_rows)
        baseline = plain_join(connection)
        for name, (call, pool, columns, share) in WORK.items():
            draw(connection, "states", pool, columns, size := int(share * n_rows))
            plain = timed(connection, baseline, 2)[0] / n_rows
            seconds, answered = timed(connection, f"SELECT count({call}) FROM states")
            print(
                f"{name}: {size:,} rows, {answered / size:.0%} answered, {1e6 * seconds / size:.1f} µs each, "
                f"{seconds / size / plain:.0f} times the plain join's {1e6 * plain:.2f} µs",
                flush=True,
            )


def questions(registry, count, rng):
    """Ten for each fluid, listed or put together, at states in and beyond its range. Some are wrong."""
    listed = registry.sql("SELECT fluid_id, t_min_k, t_max_k, p_max_pa FROM recommended ORDER BY 1").values
    pure = [row for row in listed if "+" not in row[0]]
    models = registry.sql("SELECT fluid_id, list(model ORDER BY rank) FROM fits WHERE rank > 0 GROUP BY 1")
    models = dict(models.values)
    for _ in range(count // 10):
        fluid_id, low, high, top = rng.choice(rng.choice([listed, listed, pure]))
        names = fluid_id.split("+")
        if rng.random() < 0.3:
            names += [rng.choice(["water", "ethanol", rng.choice(pure)[0]]) for _ in range(rng.randint(1, 2))]
        rng.shuffle(names)
        for _ in range(10):
            x = [rng.random() ** rng.choice([1, 4]) * (rng.random() > 0.05) + 1e-12 for _ in names]
            x = [share / sum(x) * (1.1 if rng.random() < 0.02 else 1) for share in x]
            T = rng.choice(
                [rng.uniform(low, high), rng.uniform(280, 330), rng.uniform(0.7 * low, 1.3 * high)]
            )
            P = rng.choice([101325.0, rng.uniform(0, top), 10 ** rng.uniform(3, 8.5)])
            model = (
                rng.choice([*models[fluid_id], "tait"]) if len(names) == 1 and rng.random() < 0.3 else None
            )
            yield names, x, T, P, rng.choice(["mole", "mass"]), model, not model and rng.random() < 0.4


def in_python(registry, names, x, T, P, by, model, extrapolate):
    """Its kind and its details. SQL has no cubic equation for a mixture, and extends only pooled fits."""
    from pvtreg.models.catalogue import MODELS
    from pvtreg.schemas.errors import PvtregError

    composition = {"x" if by == "mole" else "w": x} if len(names) > 1 else {}
    outside = "extrapolate" if extrapolate else "nan"
    try:
        (row,) = registry.evaluate(" + ".join(names), T, P, model, outside, **composition).itertuples()
    except PvtregError:
        return "refused", None
    if math.isnan(row.density_kg_m3):
        return "refused", None
    used = MODELS[row.model]
    if not used.spans_liquid and (row.extrapolated or (used.is_predictive and len(names) > 1)):
        return "only in Python", None
    details = row.density_kg_m3, row.density_u_kg_m3, row.basis, row.fit_id
    return "by a named model" if model else row.basis, details


def in_sql(registry, asked):
    """For each question the details, and the density of the macro that gives nothing else."""
    calls = {
        "len(names) = 1 AND model IS NULL": """density_details(names[1], t, p, extrapolate := extrapolate),
            density(names[1], t, p)""",
        "model IS NOT NULL": "NULL, model_density(names[1], model, t, p)",
        "len(names) > 1": """mixture_details(names, x, t, p, by := "by", extrapolate := extrapolate),
            mixture_density(names, x, t, p, by := "by")""",
    }
    columns = ("names", "x", "t", "p", '"by"', "model", "extrapolate", "place")
    with tempfile.TemporaryDirectory() as spill, opened(registry, spill) as connection:
        connection.execute(
            f"CREATE TEMP TABLE asked AS SELECT {', '.join(f'unnest(?) AS {name}' for name in columns)}",
            [*map(list, zip(*asked, strict=True)), list(range(len(asked)))],
        )
        queries = (f"SELECT place, {call} FROM (FROM asked WHERE {which})" for which, call in calls.items())
        found = {place: rest for query in queries for place, *rest in connection.execute(query).fetchall()}
    return [found[place] for place in range(len(asked))]


def same(ours, theirs, tolerance):
    ours, theirs = (None if each != each else each for each in (ours, theirs))
    are_numbers = isinstance(ours, float) and isinstance(theirs, float)
    return math.isclose(ours, theirs, rel_tol=tolerance) if are_numbers else ours == theirs


def agreement(folder, count, plain_duckdb):
    from pvtreg.registry import Registry

    registry = Registry(folder)
    asked = list(questions(registry, count, random.Random(0)))
    kinds, n_differing = Counter(), 0
    found = plain_duckdb.submit(in_sql, folder, asked).result()
    for question, (details, density) in zip(asked, found, strict=True):
        (kind, expected), (*_, model, extrapolate) = in_python(registry, *question), question
        kinds[kind] += 1
        wanted, given = expected or [None] * 4, details.values() if details else [None] * 4
        if not (
            (model or all(map(same, wanted, given, (1e-9, 1e-6, 0, 0))))
            and (extrapolate or same(wanted[0], density, 1e-9))
        ):
            n_differing += 1
            print("differs:", question, expected, details, density)
    print(f"Python and SQL differ on {n_differing} of {len(asked):,} questions: {dict(kinds)}")
    return n_differing


def first_questions(folder, count):
    from pvtreg.registry import Registry

    keys = sorted(Registry(folder).sql("SELECT fluid_id FROM recommended").fluid_id)
    keys = random.Random(0).sample(keys, min(count, len(keys)))
    start, registry = time.process_time(), Registry(folder)
    for key in keys:
        size = key.count("+") + 1
        registry.density(key, 298.15, 101325.0, outside="nan", x=[1 / size] * size if size > 1 else None)
    print(f"One question for each of {len(keys):,} fluids: {time.process_time() - start:.1f} s")


def prefer(folder):
    sys.path[:0] = [folder] if folder else []


def main():
    parser = parser_of(__doc__)
    parser.add_argument("registry", type=Path)
    parser.add_argument("--duckdb", help="a folder with another version of the package")
    parser.add_argument("--rows", type=int, default=1_000_000, help="0 leaves the part out, as below")
    parser.add_argument("--questions", type=int, default=10_000)
    parser.add_argument("--fluids", type=int, default=3000)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), prefer, (args.duckdb,)) as plain_duckdb:
        if args.rows:
            plain_duckdb.submit(speed, args.registry, args.rows).result()
        if args.fluids:
            first_questions(args.registry, args.fluids)
        return bool(args.questions and agreement(args.registry, args.questions, plain_duckdb))


if __name__ == "__main__":
    sys.exit(main())
