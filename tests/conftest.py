from pathlib import Path

import pytest
from hypothesis import settings

from pvtreg.cli.main import main
from pvtreg.flows.launch import run_without_prefect
from pvtreg.flows.request import BUNDLED, Request

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared():
    """Third-party data beside the checkout, which may not be redistributed with it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "thermoml").is_dir():
        pytest.skip("needs third-party data in ../shared, which may not be redistributed")
    return folder


@pytest.fixture
def pvtreg(capsys):
    """Calls the command line in this process; gives its status, standard output and standard error."""

    def call(*words):
        capsys.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


@pytest.fixture(scope="session")
def publish():
    """Runs the pipeline in this process, without Prefect, and gives the run's summary."""

    def call(paths, registry, **options):
        return run_without_prefect(Request.of(paths, registry, **options), workers=1)

    return call


@pytest.fixture(scope="session")
def bundled_registry(publish, tmp_path_factory):
    """The folder of a registry of the bundled data. Copy it before you change it."""
    folder = tmp_path_factory.mktemp("bundled") / "registry"
    assert publish(BUNDLED, folder).refusals == []
    return folder
