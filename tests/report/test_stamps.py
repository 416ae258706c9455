"""A report over an earlier one writes only what changed, and keeps no stale page."""

import re
import shutil
from contextlib import suppress

import pytest

from pvtreg.registry.sql.connection import connect
from pvtreg.report import site, stamps
from pvtreg.report.pages.fluid import fluid_pages
from pvtreg.report.pages.sources import source_ids, source_pages
from pvtreg.report.site import write_report


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.fixture
def rewritten(made, monkeypatch):
    """Writes a report, and gives the names of the fluids whose pages that wrote."""
    names = {fluid_id: name for name, fluid_id in made.ids.items()}

    def write(registry, out, release=None):
        written = set()

        def noted(connection, fluid_ids):
            written.update(names.get(key, key) for key in fluid_ids)
            return fluid_pages(connection, fluid_ids)

        monkeypatch.setattr(site, "fluid_pages", noted)
        write_report(registry, out, release)
        return written

    return write


@pytest.fixture
def out(made, tmp_path):
    return shutil.copytree(made.site, tmp_path / "out")


def test_a_later_release_gives_the_pages_of_a_report_from_scratch(made, out, rewritten):
    assert {"toluene", "benzene"} <= rewritten(made.registry, out, 1)
    written = rewritten(made.registry, out)
    assert {"toluene", "benzene", "nonane"} <= written and made.markup.name not in written
    assert contents(out) == contents(made.site)


def test_a_page_follows_what_it_shows_of_other_fluids_and_of_sources(made, out, rewritten, publish, tmp_path):
    """Hexane's page lists its mixtures, and toluene's cites a source whose data stay the same."""
    copy = shutil.copytree(made.registry.parent, tmp_path / "copy")
    ambient = copy / "data/ambient.csv"
    ambient.write_text("".join(ambient.read_text().splitlines(keepends=True)[:-1]))
    (copy / "data/second.csv.toml").write_text('compound = "toluene"\ncitation = "Renamed, C."\nyear = 2002')
    assert publish([copy / "data"], copy / "registry").release == 3
    written = rewritten(copy / "registry", out)
    assert {"hexane", "toluene"} <= written and "benzene" not in written
    write_report(copy / "registry", tmp_path / "fresh")
    assert contents(out) == contents(tmp_path / "fresh")


def test_a_page_that_was_touched_or_left_half_written_is_mended(made, out, rewritten, monkeypatch):
    pages = {name: out / "fluids" / made.page(name).name for name in ("ethanol", "water", "nonane")}
    pages["ethanol"].write_text(pages["ethanol"].read_text().replace("ethanol", "ethanal"))
    pages["water"].unlink()

    def interrupted(*_, **__):
        pages["nonane"].write_text("<!doctype")
        raise KeyboardInterrupt

    monkeypatch.setattr(site, "fluid_pages", interrupted)
    with suppress(KeyboardInterrupt):
        write_report(made.registry, out)
    assert not (out / "index.html").exists()
    assert {name for name in rewritten(made.registry, out) if " + " not in name} == set(pages)
    assert contents(out) == contents(made.site)


def test_other_code_or_another_registry_changes_every_stamp(made, disputed, monkeypatch):
    def stamps_of(registry):
        with connect(registry, macros=False) as connection:
            return set(stamps.page_stamps(connection, registry, 2).values())

    ours = stamps_of(made.registry)
    assert ours and ours.isdisjoint(stamps_of(disputed))
    monkeypatch.setattr(stamps, "fingerprint", lambda _: "other")
    assert ours.isdisjoint(stamps_of(made.registry))


class Overheard:
    def __init__(self, connection):
        self.connection, self.queries = connection, []

    def __getattr__(self, name):
        return lambda query: self.queries.append(query) or getattr(self.connection, name)(query)


def test_the_pages_read_no_table_that_their_stamps_leave_out(made):
    with connect(made.registry, macros=False) as connection:
        estimated = {key for (key,) in connection.execute(stamps._ESTIMATED).fetchall()}
        overheard = Overheard(connection)
        assert list(fluid_pages(overheard, sorted(set(made.ids.values()) - estimated)))
        assert list(source_pages(overheard, source_ids(connection)))
    read = set(re.findall(r"(?:FROM|JOIN) (?:\w+\.)?(\w+)", " ".join(overheard.queries), re.IGNORECASE))
    assert "residuals" in read
    assert read.isdisjoint(stamps.UNREAD.split())
