"""The scorecard's worst misses, and who turns out right."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import html

from pvtreg.registry.audit.misses import worst_misses
from pvtreg.registry.audit.verify import verify
from pvtreg.registry.sql.connection import connect
from pvtreg.report.pages.overview import overview

# kg/m3 at 293 K and its fall per K, roughly; then the factors on that in releases 2 and 3
LIQUIDS = {
    "toluene": (867, 0.95, 1.02, 1.0),
    "heptane": (684, 0.85, 1.008, 1.0075),
    "benzene": (879, 1.06, 1.006, 1.003),
    "cyclohexane": (779, 0.94, 0.97, None),
    "octane": (703, 0.81, 1.04, None),
    "decane": (730, 0.76, 1.0, None),
}


@pytest.fixture(scope="module")
def runs(publish, tmp_path_factory):
    """Release 2 brings a second paper on each liquid, and release 3 a third on some, at other temperatures.

    Release 3 also excludes the paper on octane, and brings a copy of that on cyclohexane.
    """
    root, summaries = tmp_path_factory.mktemp("misses"), []
    (data := root / "data").mkdir()

    def write(paper, name, factor, temperatures):
        at_293, slope, *_ = LIQUIDS[name]
        lines = [f"# compound: {name}", f"# doi: 10.5555/{name}_{paper}", "T (K),P (MPa),density (kg/m3)"]
        lines += [f"{T},0.1,{factor * (at_293 - slope * (T - 293)):.2f}" for T in temperatures]
        (data / f"{name}-{paper}.csv").write_text("\n".join(lines))

    for paper, temperatures in enumerate((range(283, 324, 5), (295, 300, 305), (291, 299, 309)), 1):
        for name, (_, _, *factors) in LIQUIDS.items():
            if factor := [1.0, *factors][paper - 1]:
                write(paper, name, factor, temperatures)
        if paper == 3:
            write(3, "cyclohexane", 0.97, (295, 300, 305, 310))
            rule = '[[correction]]\npath = "octane-2.csv"\naction = "exclude"\nreason = "Not octane"'
            (data / "corrections.toml").write_text(rule)
        summaries.append(publish(data, root / "registry"))
    return root / "registry", summaries


def test_a_miss_names_its_paper_and_later_data_say_who_was_right(runs, query):
    registry, _ = runs
    found = "select name, doi, deviation_pct, outcome from misses where release = 2"
    assert {name: rest for name, *rest in query(registry, found, release=2)} == {
        name: [f"10.5555/{name}_2", pytest.approx(100 / factor - 100, abs=0.05), "open"]
        for name, (_, _, factor, _) in LIQUIDS.items()
        if factor != 1
    }
    assert {row[0]: row[3] for row in query(registry, found)} == {
        "toluene": "registry",
        "heptane": "source",
        "benzene": "neither",
        "cyclohexane": "open",
        "octane": "withdrawn",
    }
    ((T, later, sources),) = query(
        registry,
        "select temperature_k, later_density_kg_m3, later_sources from misses where name = 'toluene'",
    )
    assert (later, sources) == (pytest.approx(867 - 0.95 * (T - 293), abs=0.1), ["10.5555/toluene_3"])
    assert verify(registry).problems == []


def test_the_log_the_artifact_and_the_report_show_them(runs, pvtreg):
    registry, (_, second, third) = runs

    def line_on_toluene(lines):
        return next(line for line in lines if "toluene_2" in line.replace("\\", ""))

    assert "| open |" in line_on_toluene(second.as_markdown().splitlines())
    assert "| registry | 10.5555/toluene\\_3 |" in line_on_toluene(third.as_markdown().splitlines())
    assert "cyclohexane\\_2" not in third.as_markdown()
    printed = pvtreg("log", "--scorecard", "--registry", registry)[1]
    assert {"registry", "10.5555/toluene_3"} <= set(line_on_toluene(printed.splitlines()).split())
    listed = json.loads(
        pvtreg("log", "--misses", "--release", 2, "--format", "json", "--registry", registry)[1]
    )
    assert [row["name"] for row in listed] == ["octane", "cyclohexane", "toluene", "heptane", "benzene"]
    with connect(registry, macros=False) as connection:
        page = html.fromstring(overview(connection, 3))
    shown = (row.text_content() for row in page.xpath("//section[@id='worst-misses']//tr"))
    assert "the registry was right" in line_on_toluene(shown)


@given(st.lists(st.tuples(st.integers(0, 30), st.floats(-80, 80), st.sampled_from([1.0, 50.0])), min_size=1))
def test_the_furthest_answer_and_each_confidently_wrong_set_are_kept_once(answers):
    sets, off, u = map(np.array, zip(*answers, strict=True))
    asked = pd.DataFrame({"source_id": sets, "calculated": 1000 + off, "calculated_u": u}).assign(
        observation_id=range(len(sets)), fluid_id="A", kind="", density_kg_m3=1000.0, density_u_kg_m3=np.nan
    )
    off, kept = np.abs(asked.calculated.to_numpy() - 1000), worst_misses(asked)
    wrong = set(sets[(off > 10) & (u == 1)])
    assert {row["source_id"] for row in kept if row["confidently_wrong"]} == wrong
    assert len({row["source_id"] for row in kept}) == len(kept) <= len(wrong) + 10
    if off.max() > 10:
        assert {row["source_id"] for row in kept} & set(sets[off == off.max()])
