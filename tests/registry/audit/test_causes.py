"""Why a number changed."""

import csv
import io
import shutil
from itertools import accumulate
from pathlib import Path

import duckdb
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvtreg.compounds.structure import structure_of
from pvtreg.fitting.estimators.estimator import Estimator, Pool
from pvtreg.fitting.estimators.influence import influences
from pvtreg.registry import Registry
from pvtreg.registry.audit.answer_history import _changes
from pvtreg.registry.sql.macro import fill_macros

FIRST = (
    "select cause, parse_filename(path), through from causes where place = 1 and release = {} and name = '{}'"
)


@pytest.fixture(scope="module")
def registry(_three_releases, publish, write_table, tmp_path_factory):
    """After the three releases, 4: two papers on toluene, of which `far` is the further from the fit, and one
    on p-xylene. 5: benzene's only file is withdrawn, and toluene's warm points are excluded."""
    root = shutil.copytree(_three_releases, tmp_path_factory.mktemp("causes") / "copy")
    write_table(root / "data/agrees.csv", factor=1.0005, temperatures=(305, 335))
    write_table(root / "data/far.csv", factor=1.0016, temperatures=(295, 315, 345, 365))
    write_table(root / "data/xylene.csv", "p-xylene", 0.993, (300, 320))
    publish(root / "data", root / "registry")
    (root / "data/corrections.toml").write_text(
        '[[correction]]\npath = "other.csv"\naction = "exclude"\nreason = "impure"\n'
        '[[correction]]\npath = "*"\ncompound = "toluene"\ntemperature = ["340 K", "400 K"]\n'
        'action = "exclude"\nreason = "warm"\n'
    )
    publish(root / "data", root / "registry")
    return root / "registry"


def test_of_several_papers_the_one_that_moved_the_fit_comes_first(registry, query):
    causes = "select parse_filename(path) from causes where release = 4 and name = '{}' order by place"
    assert query(registry, causes.format("toluene")) == [("far.csv",), ("agrees.csv",)]
    assert query(registry, causes.format("p-xylene")) == [("xylene.csv",)]
    assert query(registry, FIRST.format(3, "benzene")) == [("source", "other.csv", None)]


def test_a_correction_is_a_cause_and_drift_notices_what_it_cost(registry, query):
    found = query(registry, "select distinct name, cause, reason from causes where release = 5 order by all")
    assert found == [("benzene", "correction", "impure"), ("toluene", "correction", "warm")]
    signs = "select name, domain_shrank, no_longer_answered from drift where release = 5 order by all"
    assert query(registry, signs) == [("benzene", False, True), ("toluene", True, False)]
    assert query(registry, "from drift anti join causes using (release, fluid_id)") == []


def test_an_answer_is_followed_through_the_releases(registry, pvtreg):
    status, out, _ = pvtreg(
        "log", "toluene", "-T", "320K", "-P", "20MPa", "--format", "csv", "--registry", registry
    )
    rows = list(csv.DictReader(io.StringIO(out)))
    assert (status, [row["release"] for row in rows]) == (0, ["1", "2", "4", "5"])
    assert [Path(row["path"]).name for row in rows[:3]] == ["", "second.csv", "far.csv"]
    for row in rows:
        assert float(row["density_kg_m3"]) == Registry(registry, int(row["release"])).density(
            "toluene", 320, 20e6
        )


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_mixture_without_data_moves_through_its_component(registry):
    found = Registry(registry, 3).history("toluene + benzene", 320, 10e6, w=[0.3])
    assert [(Path(row.path).name, row.through) for row in found[1:].itertuples()] == [
        ("second.csv", "toluene"),
        ("other.csv", "benzene"),
    ]
    assert found.density_kg_m3.iloc[-1] == pytest.approx(
        Registry(registry, 3).evaluate("benzene + toluene", 320, 10e6, w=[0.7]).density_kg_m3[0], rel=1e-12
    )


def in_plain_duckdb(file, call):
    with duckdb.connect(file, read_only=True) as connection:
        return connection.execute(f"from {call}").df()


def assert_the_same(in_sql, in_python):
    same = (each.astype(object).where(each.notna(), None).to_dict("records") for each in (in_sql, in_python))
    for ours, theirs in zip(*same, strict=True):
        assert ours == {
            k: pytest.approx(v, rel=1e-7) if "density" in k and v else v for k, v in theirs.items()
        }


def test_sql_gives_the_same_history_from_the_one_file(registry, tmp_path):
    alone, python = shutil.copy(registry / "registry.duckdb", tmp_path / "alone.duckdb"), Registry(registry)
    found = in_plain_duckdb(alone, "density_history('Toluene', 360, 2e7)")
    assert list(found.release) == [1, 2, 4, 5]
    assert_the_same(found, python.history("toluene", 360, 2e7))
    # Release 5 no longer lists benzene, so only Python can estimate it.
    found = in_plain_duckdb(alone, "density_history('71-43-2', 320, 2e7)")
    assert (list(found.release), list(found.basis.isna())) == ([1, 3, 5], [False, False, True])
    assert (found.cause[2], found.reason[2]) == ("correction", "impure")
    mixed = "mixture_history(['toluene', 'benzene'], [0.3], 320, 1e7, by := 'mass', extrapolate := true)"
    found = in_plain_duckdb(alone, mixed)
    assert list(found.through[1:4]) == ["toluene", "benzene", "toluene"]
    expected = Registry(registry, 4).history("toluene + benzene", 320, 1e7, None, True, w=[0.3])
    assert_the_same(found[:4], expected.assign(model=None))
    assert in_plain_duckdb(alone, "density_history('no such fluid', 300, 1e5)").empty


def test_a_snapshot_makes_up_no_earlier_answers(registry, pvtreg, tmp_path):
    assert pvtreg("snapshot", tmp_path / "s.duckdb", "--release", 4, "--registry", registry)[0] == 0
    found = in_plain_duckdb(tmp_path / "s.duckdb", "density_history('benzene', 320, 2e7)")
    assert (list(found.release), found.n_causes[0]) == ([4], 0)
    status, _, error = pvtreg("log", "benzene", "--registry", tmp_path / "s.duckdb")
    assert (status, "holds one release" in error) == (1, True)


def test_each_release_answers_by_its_own_constants(registry, tmp_path):
    """Until release 3, fractions that add up to 1.02 will do."""
    edited = shutil.copy(registry / "registry.duckdb", tmp_path / "edited.duckdb")
    table, which = "stored.method_constants", "name = 'fraction_sum_tolerance'"
    with duckdb.connect(edited) as connection:
        connection.execute(
            f"""update {table} set first_release = 3 where {which};
            insert into {table} select * replace ('0.05' as value_json, 1 as first_release, 2 as last_release)
            from {table} where {which}"""
        )
        fill_macros(connection)
    found = in_plain_duckdb(edited, "mixture_history(['toluene', 'benzene'], [0.4, 0.62], 320, 1e7)")
    assert dict(zip(found.release, found.density_kg_m3.notna(), strict=True)) == {1: True, 2: True, 3: False}


def test_a_new_factor_on_the_uncertainty_is_named_as_the_way(registry, tmp_path):
    """Release 2 leaves benzene's fit as it is."""
    edited = shutil.copy(registry / "registry.duckdb", tmp_path / "edited.duckdb")
    with duckdb.connect(edited) as connection:
        connection.execute(
            """delete from stored.calibration; insert into stored.calibration by name
            select 'rackett_tait' as model, 'data' as basis, 1.5 as factor, 2 as first_release"""
        )
    found = in_plain_duckdb(edited, "density_history('benzene', 320, 2e7)")
    assert list(found.release[:3]) == [1, 2, 3]
    assert found.density_u_kg_m3[1] == pytest.approx(1.5 * found.density_u_kg_m3[0])
    assert (Path(found.path[1]).name, found.through[1]) == ("second.csv", "calibration")


@given(st.lists(st.sampled_from([1.0, 2.0, None]), min_size=1, max_size=12), st.sets(st.integers(1, 12)))
def test_a_lasting_change_is_found_in_a_release_that_was_not_expected_to_matter(steps, likely):
    densities = [None, *accumulate(steps, lambda last, step: last + (step or 0), initial=800.0)]
    answers = [{"density_kg_m3": each, "density_u_kg_m3": 1, "basis": "data"} for each in densities]
    found = _changes(answers.__getitem__, [*(n for n in likely if n < len(steps)), len(steps) + 1])
    assert list(found) == [1, *(n for n, step in enumerate(steps, 2) if step)]


def test_the_causes_of_a_release_of_format_2_are_traced_when_asked(tmp_path):
    old = Registry(shutil.copytree(Path(__file__).parents[1] / "format_2", tmp_path / "old"))
    found = old.history("toluene", 320, 10e6)
    assert list(found.release) == [1, 2]
    assert (found.cause[1], "toluene" in found.path[1]) == ("source", True)
    # SQL counts every source that changed, and Python only those that had an effect.
    in_sql = old.sql("from density_history('toluene', 320, 10e6)")
    assert_the_same(*(each.drop(columns="n_causes") for each in (in_sql, found)))


def test_an_influence_is_what_refitting_without_the_compound_shows():
    chain = "InChI=1S/C{0}H{1}/c1-{2}-2/h3-{0}H2,1-2H3".format
    middles = {5: "3-5-4", 6: "3-5-6-4", 7: "3-5-7-6-4", 8: "3-5-7-8-6-4", 9: "3-5-7-9-8-6-4"}
    pool = Pool({f"C{n}": structure_of(chain(n, 2 * n + 2, middle)) for n, middle in middles.items()})
    values = {"C5": 1.0, "C6": 1.3, "C7": 0.9, "C8": 1.1}

    def estimator(ids):
        amplitudes = {"atoms": 0.2, "groups": 0.2, "similarity": 0.3, "own": 0.05}
        ones = np.ones((len(ids), 1))
        return Estimator(
            "made", amplitudes, ids, np.array([values[key] for key in ids]), 0.01 * ones[:, 0], ones
        )

    before, after = estimator(["C5", "C6", "C7"]), estimator(list(values))
    wanted = ["C9", "C6"]  # one that it is not trained on, and one that it is
    old, new = (each.predict(pool, pool.places(wanted), np.ones((2, 1)))[0] for each in (before, after))
    shifts = influences(pool, before.row(np.ones(1)), after.row(np.ones(1)), ["C8", "C5"], wanted)
    assert shifts[0] == pytest.approx([new[0] - old[0], 0], rel=1e-5)
    assert np.sign(shifts[1, 0]) == np.sign(new[1] - old[1])
