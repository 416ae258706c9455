"""pvtreg compare. The bundled heptane is computed with CoolProp, so that stands in for a laboratory."""

import csv
import hashlib
import io
import json
import math
import re

import pytest
from CoolProp.CoolProp import PropsSI

from pvtreg.ingest.batch import read_sources
from pvtreg.ingest.source import Source
from pvtreg.registry.audit.comparison import twins
from pvtreg.registry.sql.in_memory import connect_to_tables

STATES = [(T, P) for T in (300, 320, 340) for P in (2, 10, 20, 30)]


@pytest.fixture
def compare(pvtreg, bundled_registry):
    return lambda *words: pvtreg("compare", *words, "--registry", bundled_registry)


def heptane(path, factor=1.0, states=STATES, extra=""):
    rows = (f"{T},{P},{factor * PropsSI('D', 'T', T, 'P', P * 1e6, 'Heptane'):.2f}" for T, P in states)
    path.write_text("\n".join(["# compound: heptane", "T (K),P (MPa),density (kg/m3)", *rows, extra]))
    return path


def test_densities_raised_by_one_per_cent_disagree(compare, pvtreg, tmp_path):
    table = heptane(tmp_path / "high.csv", 1.01)
    status, out, err = compare(table, "--format", "json")
    points = json.loads(out)
    assert status == 0
    # The registry's heptane pools two equations, which lie up to 0.3 % apart.
    assert [point["deviation_pct"] for point in points] == pytest.approx([-1] * 12, abs=0.25)
    assert all(
        point["deviation_pct"] == pytest.approx(100 * (point["calculated"] / point["density_kg_m3"] - 1))
        for point in points
    )
    for point in points:
        assert point["z"] == pytest.approx(
            (point["calculated"] - point["density_kg_m3"]) / point["calculated_u"]
        )
    assert re.search(r"heptane: DISAGREES: the densities are (0\.[789]\d|1\.[012]) % higher", err)
    checked = json.loads(pvtreg("check", table, "--format", "json")[1])
    assert list(points[0]) == [*checked[0], "calculated", "calculated_u", "basis", "deviation_pct", "z"]
    assert [{name: point[name] for name in checked[0]} for point in points] == checked


def test_unshifted_densities_agree_and_the_sources_are_named(compare, tmp_path):
    status, _, err = compare(heptane(tmp_path / "run.csv"), "--plot", tmp_path / "figure.png")
    assert (status, "heptane: AGREES" in err, "already in the registry" in err) == (0, True, False)
    assert "CoolProp" in err.split("Sources to cite")[1]
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["figure.png", "run.csv"]


def test_the_column_that_it_suggests_for_uncertainties_counts_in_z(compare, tmp_path):
    table = heptane(tmp_path / "run.csv", 1.01, STATES[:1])
    (heading,) = re.findall(r'a column such as "(.*)"', compare(table)[2])
    table.write_text(table.read_text().replace("(kg/m3)", f"(kg/m3),{heading}").rstrip() + ",5")
    _, out, err = compare(table, "--format", "json")
    (point,) = json.loads(out)
    miss = point["calculated"] - point["density_kg_m3"]
    assert point["z"] == pytest.approx(miss / math.hypot(point["calculated_u"], 5))
    assert "heptane: AGREES" in err


def test_a_stray_point_and_one_without_an_answer_are_named(compare, tmp_path):
    table = heptane(tmp_path / "run.csv", extra="330,10,690\n150,10,800\n")
    _, out, err = compare(table, "--table", "summary", "--format", "csv")
    (summary,) = csv.DictReader(io.StringIO(out))
    assert [summary[name] for name in ("n_points", "n_unanswered", "n_within_band")] == ["14", "1", "12"]
    assert "Furthest off: line 15" in err
    assert "1 of the points have no answer" in err


def test_a_saturated_liquid_needs_no_pressure(compare, tmp_path):
    rows = (f"{T},{PropsSI('D', 'T', T, 'Q', 0, 'Heptane'):.2f}" for T in (300, 400, 450))
    (tmp_path / "line.csv").write_text("\n".join(["T (K),density (kg/m3)", *rows]))
    out = compare(
        tmp_path / "line.csv", "--compound", "heptane", "--pressure", "saturation", "--format", "json"
    )[1]
    assert [point["deviation_pct"] for point in json.loads(out)] == pytest.approx([0] * 3, abs=0.3)


def test_a_saturated_vapour_is_not_compared_with_the_liquid(compare, tmp_path):
    P, density = (PropsSI(name, "T", 450, "Q", 1, "Heptane") for name in "PD")
    (tmp_path / "vapour.csv").write_text(f"T (K),P (Pa),density (kg/m3)\n450,{1.01 * P:.0f},{density:.2f}\n")
    out = compare(tmp_path / "vapour.csv", "--compound", "heptane", "--phase", "gas", "--format", "json")[1]
    assert json.loads(out)[0]["calculated"] in (None, pytest.approx(density, rel=0.1))


def test_an_unmeasured_mixture_is_compared_with_an_estimate(compare, tmp_path):
    volume = sum(0.5 / PropsSI("D", "T", 300, "P", 2e6, name) for name in ("Heptane", "Toluene"))
    table = tmp_path / "mixture.csv"
    table.write_text(
        f"# compound: heptane + toluene\nT (K),P (MPa),w1,density (kg/m3)\n300,2,0.5,{1 / volume:.2f}\n"
    )
    _, out, err = compare(table, "--format", "json", "--plot", tmp_path / "figure.svg")
    (point,) = json.loads(out)
    assert (point["basis"], point["deviation_pct"]) == ("estimated", pytest.approx(0, abs=0.3))
    assert "compared with an estimate" in err
    assert "CoolProp" in err.split("Sources to cite")[1]


@pytest.mark.parametrize("names", [("toluene", "heptane"), ("heptane", "toluene")])
def test_the_figure_numbers_the_components_as_the_file_does(compare, tmp_path, monkeypatch, names):
    figures = []
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, *_, **__: figures.append(figure))
    table = tmp_path / "mixture.csv"
    table.write_text("T (K),P (MPa),x1,density (kg/m3)\n300,2,0.4,760\n300,2,0.45,762\n")
    assert compare(table, "--compound", " + ".join(names), "--plot", tmp_path / "figure.png")[0] == 0
    (part,) = figures[0].subfigs
    assert part.get_suptitle() == "{} (1) + {} (2)".format(*names)
    assert list(part.axes[0].containers[0].lines[0].get_xdata()) == pytest.approx([0.4, 0.45])


@pytest.mark.parametrize(("comment", "why"), [("", "the same bytes"), ("# again\n", "24 of the same points")])
def test_it_says_when_the_data_are_already_in_the_registry(pvtreg, three_releases, comment, why):
    table = three_releases.parent / "data/second.csv"
    table.write_text(comment + table.read_text())
    err = pvtreg("compare", table, "--registry", three_releases)[2]
    assert f"second.csv has {why}" in err
    assert "not independent. --release 1 compares" in err
    assert "independent" not in pvtreg("compare", table, "--registry", three_releases, "--release", 1)[2]


def test_the_same_densities_at_other_pressures_are_no_copy(pvtreg, three_releases):
    table = three_releases.parent / "data/second.csv"
    table.write_text(re.sub(r",(\d+),", r",\1.5,", table.read_text()))
    status, _, err = pvtreg("compare", table, "--registry", three_releases)
    assert (status, "independent" in err, "second.csv" in err.split("Sources to cite")[1]) == (0, False, True)


def test_it_knows_a_paper_by_its_doi(write_table, tmp_path):
    def read(path, doi):
        data = f"# doi: {doi}\n".encode() + path.read_bytes()
        return read_sources([Source(path.name, hashlib.sha256(data).hexdigest(), data, {"doi": doi})]).tables

    held = read(write_table(tmp_path / "held.csv"), "10.5555/Made.1")
    with connect_to_tables(held) as connection:
        connection.execute("CREATE VIEW stored.sources AS SELECT *, 4 AS first_release FROM main.sources")
        for doi, expected in (("10.5555/made.1", ["the same DOI"]), ("10.5555/made.2", [])):
            found = twins(connection, read(write_table(tmp_path / "new.csv", factor=1.001), doi), [])
            assert [row["why"] for row in found] == expected


def test_what_cannot_be_compared_or_drawn_is_refused(compare, tmp_path):
    table = heptane(tmp_path / "run.csv", states=[], extra="150,10,800\n")
    status, _, err = compare(table, "--plot", tmp_path / "figure.png")
    assert (status, "NOT COMPARED" in err, "figure.png was not written" in err) == (1, True, True)
    status, out, err = compare(table, "--plot", tmp_path / "figure.doc")
    assert (status, out, ".png, .svg or .pdf" in err) == (1, "", True)
