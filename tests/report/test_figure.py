import subprocess
import sys

import pytest
from lxml import etree

from pvtreg.registry.sql.connection import connect
from pvtreg.report.figure import write_figure
from pvtreg.schemas.errors import InputError


def texts_in(svg):
    return " ".join(text.text or "" for text in etree.parse(svg).iter("{*}text"))


@pytest.mark.parametrize(
    ("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.html", b"<!doctype")]
)
def test_show_writes_the_format_of_the_ending(made, pvtreg, tmp_path, name, start):
    assert pvtreg("show", "ethanol", "--registry", made.registry, "--plot", tmp_path / name)[0] == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_fit_draws_the_model_that_was_asked_for_with_no_registry(made, pvtreg, tmp_path):
    assert pvtreg("fit", made.data / "first.csv", "--model", "lir", "--plot", tmp_path / "a.svg")[0] == 0
    texts = texts_in(tmp_path / "a.svg")
    assert all(text in texts for text in ("toluene: lir, fitted", "Pressure / MPa", "Made 2001", "outlier"))


def test_fit_draws_a_mixture_with_no_registry(made, pvtreg, views_in, tmp_path):
    assert pvtreg("fit", made.data / "ambient.csv", "--plot", tmp_path / "a.html")[0] == 0
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert 'src="' not in page
    assert views_in(tmp_path / "a.html")[0][0]["plots"][0]["title"].startswith("Density against composition")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("heptane", "Computed data, not measurements"),
        ("heptane + hexane", "Excess molar volume"),
        ("ethanol", "1 measured point from 1 source"),
        ("decane", "Prediction, not a fit"),
    ],
)
def test_every_kind_of_fluid_has_a_figure(made, tmp_path, name, expected):
    with connect(made.registry) as connection:
        write_figure(connection, made.ids[name], tmp_path / "a.svg")
    assert expected in texts_in(tmp_path / "a.svg")


def test_a_name_with_markup_and_dollars_stays_text(made, tmp_path):
    with connect(made.registry) as connection:
        write_figure(connection, made.ids[made.markup.name], tmp_path / "a.svg")
    assert made.markup.name in texts_in(tmp_path / "a.svg")


def test_another_ending_is_refused(made, tmp_path):
    with (
        connect(made.registry) as connection,
        pytest.raises(InputError, match=r"\.png, \.svg, \.pdf or \.html"),
    ):
        write_figure(connection, made.ids["toluene"], tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())


def test_checking_the_ending_imports_nothing_heavy():
    code = "import sys, pvtreg.report.figure; print({'numpy', 'duckdb', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
