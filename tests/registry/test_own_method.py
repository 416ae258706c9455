"""A release is read with its own constants, whatever those of the code have become."""

import pickle
import shutil
import warnings
from importlib import metadata
from pathlib import Path

import pytest

from pvtreg.models.method import current_values
from pvtreg.models.method.stored import frozen_values
from pvtreg.registry import Registry
from pvtreg.schemas.errors import InputError, PredictionWarning

UNLISTED = "dodecane"


@pytest.fixture(scope="module")
def format_2(tmp_path_factory):
    return shutil.copytree(Path(__file__).with_name("format_2"), tmp_path_factory.mktemp("own") / "registry")


def distorted(value):
    if isinstance(value, list):
        return [distorted(each) for each in value]
    if isinstance(value, dict):
        return {key: distorted(each) for key, each in value.items()}
    return 0.37 * value if isinstance(value, float) else value


def test_every_constant_is_frozen():
    """Add a new one to a file in models/method/frozen/."""
    assert current_values().keys() - frozen_values().keys() == set()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_release_ignores_later_constants(format_2, monkeypatch):
    def answers():
        registry = Registry(format_2, 2)
        state = {"T": [250, 300, 380, 480], "P": 1e5, "outside": "extrapolate"}
        frames = [registry.evaluate(name, **state) for name in ("toluene", UNLISTED)]
        frames += [registry.evaluate(f"toluene + {name}", **state, x=0.3) for name in ("hexane", UNLISTED)]
        assert all(frame.density_kg_m3.notna().any() for frame in frames)
        return [frame.to_csv() for frame in frames]

    before = answers()
    for name, value in current_values().items():
        monkeypatch.setitem(current_values(), name, distorted(value))
    assert answers() == before


def test_an_estimate_with_other_libraries_says_so(format_2, monkeypatch):
    monkeypatch.setattr(metadata, "version", {"chemicals": "1.5.2", "rdkit": "1999.1"}.get)
    registry = Registry(format_2)
    with pytest.warns(PredictionWarning) as told:
        registry.density(UNLISTED, 300, 1e5)
    (notice,) = (str(each.message) for each in told if "rdkit 1999.1" in str(each.message))
    assert notice.endswith("pip install rdkit==2026.9.3")
    with warnings.catch_warnings(action="error"):
        registry.density("toluene", 350, 2e7)


def test_a_registry_that_has_answered_can_be_pickled(format_2):
    registry = Registry(format_2, 1)
    density = registry.density("toluene", 300.0, 1e7)
    copy = pickle.loads(pickle.dumps(registry))
    assert (copy.release, copy.density("toluene", 300.0, 1e7)) == (1, density)


@pytest.mark.parametrize("address", ["s3://bucket/x", Path("gs://bucket/x")])
def test_an_address_is_refused_with_the_cure(address):
    with pytest.raises(InputError, match="local copy"):
        Registry(address)
