import json
import shutil

import duckdb
import pytest

from pvtreg.registry.sql.connection import connect, connect_to_parquet
from pvtreg.registry.storage.manifest import read_manifest
from pvtreg.schemas.catalogue import TABLES

BENZENE = "select density('benzene', 320, 20e6)"
COUNT = "select count(*) from observations"


def test_database_history_and_parquet_show_the_same_rows_of_release_1(three_releases):
    with (
        connect(three_releases) as latest,
        connect(three_releases, 1, macros=False) as first,
        connect_to_parquet(three_releases, read_manifest(three_releases, 1), macros=False) as as_published,
    ):
        for name, table in TABLES.items():
            expected = as_published.execute(f"from {name} order by all").fetchall()
            columns = ", ".join(f'"{column.name}"' for column in table.columns)
            history = f"select {columns} from history.{name} where release = 1 order by all"
            assert latest.execute(history).fetchall() == expected
            assert first.execute(f"from {name} order by all").fetchall() == expected
        assert first.execute("select count(*) from observations").fetchall() == [(30 + 18,)]


def test_the_macro_follows_the_release(three_releases, query):
    (old,), (new,) = (query(three_releases, BENZENE, release)[0] for release in (2, 3))
    assert new / old == pytest.approx(1.01, abs=1e-4)


def test_a_copy_under_any_name_answers_in_plain_duckdb_and_is_commented(three_releases, query, tmp_path):
    copy = shutil.copy(three_releases / "registry.duckdb", tmp_path / "my copy.db")
    with duckdb.connect(copy, read_only=True) as connection:
        assert connection.execute(BENZENE).fetchall() == query(three_releases, BENZENE)
        for listing in ("duckdb_tables()", "duckdb_views()", "duckdb_columns()"):
            comments = connection.execute(f"select comment from {listing} where not internal").fetchall()
            assert len(comments) >= len(TABLES)
            assert all(comment for (comment,) in comments)
        tags = connection.execute("select tags from duckdb_databases() where path is not null").fetchall()
        assert tags[0][0]["storage_version"].startswith("v1.0.0")


def counted(registry):
    with connect(registry, macros=False) as connection:
        return connection.execute(COUNT).fetchall()


@pytest.mark.parametrize("fault", ["missing", "garbage", "edited"])
def test_a_bad_database_is_passed_over_and_then_mended(three_releases, publish, fault):
    database = three_releases / "registry.duckdb"
    if fault == "missing":
        database.unlink()
    elif fault == "garbage":
        database.write_bytes(b"not a database")
    else:
        with duckdb.connect(database) as connection:
            connection.execute("delete from stored.observations")
    assert counted(three_releases) == [(72,)]  # 30 and 24 of toluene, and 18 of benzene
    assert not publish(three_releases.parent / "data", three_releases).published
    with duckdb.connect(database, read_only=True) as connection:
        assert connection.execute(COUNT).fetchall() == [(72,)]


def test_a_folder_whose_name_is_a_pattern_is_only_a_name(three_releases):
    odd = three_releases.rename(three_releases.with_name("it's [a]=*?"))
    assert counted(odd) == [(72,)]
    (odd / "registry.duckdb").unlink()
    assert counted(odd) == [(72,)]


def test_a_new_release_reaches_no_open_connection_and_no_stale_database_hides_it(
    three_releases, publish, write_table
):
    database, data = three_releases / "registry.duckdb", three_releases.parent / "data"
    stale = database.read_bytes()
    write_table(data / "new.csv", temperatures=(295, 315))
    with connect(three_releases) as connection:
        publish(data, three_releases)
        assert (connection.execute(COUNT).fetchall(), counted(three_releases)) == ([(72,)], [(72 + 12,)])
    database.write_bytes(stale)
    assert counted(three_releases) == [(72 + 12,)]


@pytest.mark.parametrize(
    "statement",
    [
        "delete from stored.fits",
        "create table mine as select 1",
        "select 1; copy (select 1) to '{database}' (use_tmp_file false)",
        "explain analyze copy (select 1) to '{database}' (use_tmp_file false)",
        "with a as (pivot (select 1 a, 2 b) on a using sum(b)) insert into stored.models from models",
        "/* select */ explain (analyze, format json) create table mine as select 1",
        "-- pivot\ncreate table mine as pivot (select 1 a, 2 b) on a using sum(b)",
        "set enable_external_access = true",
        "select nonsense from fits",
        "",
    ],
)
def test_sql_changes_nothing(pvtreg, _three_releases, statement):
    database = _three_releases / "registry/registry.duckdb"
    before = database.read_bytes()
    status, out, err = pvtreg("sql", statement.format(database=database), "--registry", database.parent)
    assert (status, out) == (1, "")
    assert "fault in pvtreg" not in err
    assert database.read_bytes() == before


@pytest.mark.parametrize(
    "statement",
    [
        "show tables",
        "describe fits",
        "explain from fits",
        "pivot fits on kind using count(*) group by name",
        "-- ρ by kind\n/* and /* name */ */ pivot fits on kind using count(*) group by name",
        "explain (format json) from fits",
        "/* ρ */ explain analyze (select 1)",
    ],
)
def test_sql_runs_whatever_only_reads(pvtreg, _three_releases, statement):
    status, out, _ = pvtreg("sql", statement, "--registry", _three_releases / "registry", "--format", "json")
    assert status == 0
    assert json.loads(out)


def test_json_loses_no_column_whose_name_is_repeated(pvtreg, _three_releases):
    query = "sql", "select 1 as a, 2 as a", "--registry", _three_releases / "registry", "--format"
    assert pvtreg(*query, "csv")[:2] == (0, "a,a\n1,2\n")
    status, out, err = pvtreg(*query, "json")
    assert (status, out, 'one column named "a"' in err) == (1, "", True)


def test_a_missing_registry_a_missing_release_and_a_newer_format_are_refused(
    pvtreg, three_releases, tmp_path
):
    assert "holds no registry" in pvtreg("log", "--registry", tmp_path / "nowhere")[2]
    assert not (tmp_path / "nowhere").exists()
    assert "its latest is 3" in pvtreg("log", "--registry", three_releases, "--release", 4)[2]
    (three_releases / "releases/000004.json").write_text('{"format_version": 99}')
    for command in (["log"], ["verify"], ["sql", "select 1"], ["run", tmp_path / "x.csv"], ["serve"]):
        status, _, err = pvtreg(*command, "--registry", three_releases)
        assert status == 1
        assert "Upgrade pvtreg" in err
