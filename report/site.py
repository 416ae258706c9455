"""Writes the report, but for the pages that an earlier one in the same folder already has right."""

import multiprocessing
import signal
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from ..models.method import using
from ..registry.loading import method_of
from ..registry.sql.connection import Connection, connect, resolve_release
from ..registry.storage.seal import require_observations
from ..schemas.garbage import collect_rarely
from . import markup
from .folder import INDEX, cleared_for, write_files
from .pages.blends import blend_pages, blends
from .pages.fluid import fluid_pages
from .pages.model import model_pages
from .pages.overview import overview
from .pages.papers import papers_page
from .pages.sources import SOURCES, source_ids, source_pages, sources_page
from .stamps import page_stamps

_PAPERS, _STYLE, _SCRIPT = "papers.html", "assets/style.css", "assets/report.js"
# A batch has about so many residuals, a fluid counting for a few hundred besides its own.
_BATCH, _PER_FLUID = 800_000, 400
_LEAST_SHARE = 0.25  # of such a batch; in a smaller one the queries take longer than the pages
_SIZES = f"""SELECT fluid_id, {_PER_FLUID} + coalesce(size, 0) FROM fluids
    LEFT JOIN (SELECT fluid_id, sum(n_points) AS size FROM fits GROUP BY ALL) USING (fluid_id)
    ORDER BY fluid_id"""


Pages = Callable[[Connection], Iterable[tuple[str, str]]]


def _general_pages(connection: Connection) -> Iterator[tuple[str, str]]:
    yield _PAPERS, papers_page(connection)
    yield SOURCES, sources_page(connection)


def _write(registry: Path, release: int, out: Path, pages: Pages) -> dict[str, str]:
    with (
        connect(registry, release, macros=False) as connection,
        using(method_of(connection)),
        threadpool_limits(1),
    ):
        return write_files(out, pages(connection))


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl+C
    collect_rarely()


def _batches(sizes: Collection[tuple[str, int]], workers: int) -> list[list[str]]:
    most = min(_BATCH, max(_LEAST_SHARE * _BATCH, sum(size for _, size in sizes) / workers))
    batches: dict[int, list[str]] = {}
    total = 0
    for fluid_id, size in sizes:
        batches.setdefault(int(total / most), []).append(fluid_id)
        total += size
    return list(batches.values())


@contextmanager
def _mapping(workers: int) -> Iterator[Callable[..., Iterator[Any]]]:
    if workers <= 1:
        yield map
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _prepare_worker)
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def write_report(
    registry: Path,
    out: Path,
    release: int | None = None,
    workers: int = 1,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> tuple[int, int]:
    """Gives the release and its number of fluids. `progress` hears how many of those to write are written."""
    release = resolve_release(registry, release)
    require_observations(registry, "the report")
    with connect(registry, release, macros=False) as connection, using(method_of(connection)):
        sizes = connection.execute(_SIZES).fetchall()
        fluids = {markup.page_of("fluids", key): (key, size) for key, size in sizes}
        sources = {markup.page_of("sources", key): key for key in source_ids(connection)}
        names = [INDEX, _PAPERS, _STYLE, _SCRIPT, SOURCES, *fluids, *sources]
        names += [
            markup.page_of("models", name)
            for (name,) in connection.sql("SELECT model FROM models ORDER BY model").fetchall()
        ]
        names += [markup.page_of("blends", blend["page"]) for blend in blends(connection)]
        with cleared_for(out, names, page_stamps(connection, registry, release)) as whole:
            due = {name: fluids[name] for name in fluids if name not in whole}
            cited = [key for name, key in sources.items() if name not in whole]
            jobs = [partial(fluid_pages, fluid_ids=each) for each in _batches(due.values(), workers)]
            jobs += [partial(source_pages, wanted=cited), _general_pages, model_pages, blend_pages]
            progress(0, len(due))
            with _mapping(min(workers, len(_batches(sizes, workers)), len(jobs))) as mapped:
                results = mapped(partial(_write, registry, release, out), jobs)
                index = overview(connection, release)  # while the workers start
                for written in results:
                    whole |= written
                    progress(len(due.keys() & whole), len(due))
            write_files(out, [(_STYLE, markup.asset("style.css")), (_SCRIPT, markup.script(release))])
            write_files(out, [(INDEX, index)])
    return release, len(sizes)
