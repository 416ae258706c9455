import logging
import math
import re
import shutil
from pathlib import Path

import pytest
from browsing import browser, chromium  # noqa: F401
from hypothesis import settings

from pvtreg.cli.main import main
from pvtreg.flows.launch import run_without_prefect
from pvtreg.flows.request import PAPERS_DATA, Request
from pvtreg.registry.sql.connection import connect
from pvtreg.schemas import failures
from pvtreg.schemas.errors import InputError
from pvtreg.schemas.garbage import collect_rarely

collect_rarely()
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _contained():
    """The errors that a run has turned into a failed fluid or an unread file, instead of raising them."""
    errors = []
    handler = logging.Handler()
    handler.emit = lambda record: errors.append(record.exc_info[1])
    logger = logging.getLogger(failures.__name__)
    logger.setLevel(logging.DEBUG)
    logger.addHandler(handler)
    logger.propagate = False
    return errors


@pytest.fixture(autouse=True)
def _nothing_fails(request, _contained):
    """Such an error fails its test, or the first test of its fixture, but for the mark `contains_errors`."""
    yield
    errors, _contained[:] = [error for error in _contained if not isinstance(error, InputError)], []
    if errors and not request.node.get_closest_marker("contains_errors"):
        raise AssertionError("A run went on after an error that the test did not mean") from errors[0]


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
    """The folder of a registry of the papers' bundled data. Copy it before you change it."""
    folder = tmp_path_factory.mktemp("bundled") / "registry"
    assert publish(PAPERS_DATA, folder).refusals == []
    return folder


@pytest.fixture(scope="session")
def write_table():
    """Writes made densities, from a Tait equation with roughly toluene's coefficients, and gives the path."""

    def write(path, compound="toluene", factor=1.0, temperatures=(290, 310, 330, 350, 370), extra=""):
        lines = [f"# compound: {compound}"] if compound else []
        lines += ["T (K),P (MPa),density (kg/m3)"]
        for T in temperatures:
            for P in (1, 10, 20, 30, 40, 50):
                ambient, B = 867 - 0.95 * (T - 293), 100 - 0.55 * (T - 293)
                lines += [f"{T},{P},{factor * ambient / (1 - 0.089 * math.log((B + P) / (B + 0.1))):.3f}"]
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join(lines) + "\n" + extra)
        return path

    return write


@pytest.fixture(scope="session")
def query():
    def call(registry, sql, release=None):
        # Defining the macros takes most of the time of opening an earlier release.
        needs_macros = re.search(r"(density|details|fit)\(|comment|equations\.", sql) is not None
        with connect(registry, release, macros=needs_macros) as connection:
            return connection.execute(sql).fetchall()

    return call


@pytest.fixture(scope="session")
def _three_releases(publish, write_table, tmp_path_factory):
    root = tmp_path_factory.mktemp("three-releases")
    write_table(root / "data/first.csv")
    write_table(root / "data/other.csv", "benzene", 1.013, (300, 320, 340))
    publish(root / "data", root / "registry")
    write_table(root / "data/second.csv", factor=1.001, temperatures=(300, 320, 340, 390))
    publish(root / "data", root / "registry")
    write_table(root / "data/other.csv", "benzene", 1.013 * 1.01, (300, 320, 340))
    publish(root / "data", root / "registry")
    return root


@pytest.fixture
def three_releases(_three_releases, tmp_path):
    """A registry to do with as one likes, with its files in ../data.

    1: toluene and benzene. 2: more toluene, 0.1 % denser. 3: the benzene file is replaced by one 1 % denser.
    """
    return shutil.copytree(_three_releases, tmp_path / "copy") / "registry"
