import csv
import io
import json
import re
import runpy
import warnings

import numpy as np
import pytest

from pvtreg.registry import Registry


@pytest.fixture
def export(pvtreg, mixtures):
    return lambda *words: pvtreg("export", *words, "--registry", mixtures)


def refused_as_nan(function, *state):
    try:
        return function(*state)
    except ValueError:
        return np.nan


@pytest.mark.parametrize(
    ("name", "model", "likely"),
    [
        ("hexane + decane", "excess_volume", [1, 1]),
        ("decane + hexane", "excess_volume", [1, 1]),
        ("hexane + decane", "pr", [1, 1]),
        ("decane + octane + hexane", "excess_volume", [4, 3, 4]),
        ("octane + hexane + decane", "excess_volume", [3, 4, 4]),
        ("water + sodium chloride", "apparent_volume", [20, 1]),
        ("water + hexane + decane", "excess_volume", [1, 1, 1]),
    ],
)
def test_the_function_answers_and_refuses_as_the_registry_does(
    export, mixtures, tmp_path, name, model, likely
):
    assert export(name, "--model", model, "--out", tmp_path / "fit.py")[0] == 0
    module, rng = runpy.run_path(tmp_path / "fit.py"), np.random.default_rng(0)
    T, P, x = rng.uniform(270, 400, 300), 10 ** rng.uniform(3.5, 8, 300), rng.dirichlet(likely, 300)
    T[:50], P[:50] = 300, 101325
    with warnings.catch_warnings(action="ignore"):
        expected = Registry(mixtures).density(name, T, P, model, "nan", x=x)
    found = [refused_as_nan(module["density"], *state) for state in zip(T, P, x, strict=True)]
    assert 10 < np.isfinite(expected).sum() < 300
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    *state, density = module["CHECK_POINT"]
    assert module["density"](*state) == pytest.approx(density, rel=1e-12)


def test_the_composition_given_is_the_functions_default(export, mixtures, tmp_path):
    name, path = "hexane + decane", tmp_path / "fit.py"
    export(name, "-w", "30%", "--out", path)
    density, registry = runpy.run_path(path)["density"], Registry(mixtures)
    assert density(300, 1e7) == pytest.approx(registry.density(name, 300, 1e7, w=0.3), rel=1e-12)
    assert density(300, 1e7, 0.6) == pytest.approx(registry.density(name, 300, 1e7, x=0.6), rel=1e-12)
    for wrong in (None, [30, 70], [-0.1, 1.1], [0.2, 0.3, 0.5], [np.nan]):
        with pytest.raises(ValueError, match="mole fractions"):
            density(300, 1e7, wrong)


def test_every_format_carries_the_parts_and_their_sources(export, query, mixtures):
    name = "hexane + octane + decane"
    facts = json.loads(export(name)[1])
    parts = facts["builds_on"]
    assert sorted(part["name"] for part in parts) == ["decane", "decane + hexane", "hexane", "octane"]
    sources = query(mixtures, "select distinct source_id from observations where name not like '%water%'")
    assert {(c["source_id"],) for fit in (facts, *parts) for c in fit["citations"]} == set(sources)
    for style in ("csv", "latex", "python"):
        text = export(name, "--format", style)[1]
        assert all(part["fit_id"] in text for part in parts)
        assert all(source in text for (source,) in sources)
    n_coefficients = sum(len(fit["coefficients"]) for fit in (facts, *parts))
    rows = csv.DictReader(io.StringIO(export(name, "--format", "csv")[1]))
    assert sum(row["section"].startswith("coefficient") for row in rows) == n_coefficients
    assert len(re.findall(r"^\S+ & \$", export(name, "--format", "latex")[1], re.M)) == n_coefficients


@pytest.mark.parametrize("style", ["json", "csv", "latex", "python", "coolprop"])
def test_an_estimate_is_marked(export, style):
    status, out, err = export("hexane + octane", "--format", style)
    assert (status, "estimated" in out, "may not mix" in err) == (0, True, True)


def test_an_estimate_states_how_uncertain_it_becomes(export, mixtures):
    stated = json.loads(export("hexane + octane")[1])["largest_uncertainty_pct"]
    with warnings.catch_warnings(action="ignore"):
        hot = Registry(mixtures).evaluate("hexane + octane", 450, 9e7, x=0.5).iloc[0]
    assert 100 * hot.density_u_kg_m3 / hot.density_kg_m3 < stated < 20


def test_a_compound_that_the_release_lacks_is_refused(export):
    status, _, err = export("hexane + toluene")
    assert (status, 'no fluid "toluene"' in err) == (1, True)


def test_a_ternarys_latex_states_its_ternary_terms(export):
    assert "T_{abc,ijk}" in export("hexane + octane + decane", "--format", "latex")[1]
