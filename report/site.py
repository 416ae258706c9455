"""Writes the whole report."""

import multiprocessing
import signal
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from ..registry.connection import connect, resolve_release
from . import markup
from .fluid_page import fluid_pages
from .folder import INDEX, cleared_for
from .model_page import model_pages
from .overview import overview
from .papers import papers_page

_PAPERS, _STYLE, _SCRIPT = "papers.html", "assets/style.css", "assets/report.js"
# A batch has about so many residuals, a fluid counting for a few hundred besides its own.
_BATCH, _PER_FLUID = 400_000, 300
_SIZES = f"""SELECT fluid_id, {_PER_FLUID} + coalesce(size, 0) FROM fluids
    LEFT JOIN (SELECT fluid_id, sum(n_points) AS size FROM fits GROUP BY ALL) USING (fluid_id) ORDER BY fluid_id"""


def _write(out: Path, files: Iterable[tuple[str, str]]) -> None:
    for name, text in files:
        (out / name).write_text(text, encoding="utf-8")


def _write_fluids(registry: Path, release: int, out: Path, fluid_ids: list[str]) -> int:
    with connect(registry, release) as connection, threadpool_limits(1):
        _write(out, fluid_pages(connection, fluid_ids, release))
    return len(fluid_ids)


def _batches(sizes: list[tuple[str, int]]) -> list[list[str]]:
    batches: dict[int, list[str]] = {}
    total = 0
    for fluid_id, size in sizes:
        batches.setdefault(total // _BATCH, []).append(fluid_id)
        total += size
    return list(batches.values())


def _in_parallel(
    write: Callable[[list[str]], int], batches: list[list[str]], workers: int, written: Callable[[int], None]
) -> None:
    context, deaf = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(workers, context, signal.signal, deaf)
    try:
        for future in as_completed([pool.submit(write, batch) for batch in batches]):
            written(future.result())
    finally:
        pool.shutdown(cancel_futures=True)


def write_report(
    registry: Path,
    out: Path,
    release: int | None = None,
    workers: int = 1,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> tuple[int, int]:
    """Gives the release and its number of fluids. `progress` hears how many fluids are written."""
    release = resolve_release(registry, release)
    with connect(registry, release) as connection:
        sizes = connection.execute(_SIZES).fetchall()
        names = [INDEX, _PAPERS, _STYLE, _SCRIPT, *(markup.page_of("fluids", key) for key, _ in sizes)]
        names += [
            markup.page_of("models", name)
            for (name,) in connection.sql("SELECT model FROM models").fetchall()
        ]
        done = 0

        def written(count: int) -> None:
            nonlocal done
            done += count
            progress(done, len(sizes))

        with cleared_for(out, names):
            written(0)
            batches, write = _batches(sizes), partial(_write_fluids, registry, release, out)
            if (workers := min(workers, len(batches))) > 1:
                _in_parallel(write, batches, workers, written)
            else:
                for batch in batches:
                    written(write(batch))
            _write(out, model_pages(connection, release))
            _write(out, [(_STYLE, markup.asset("style.css")), (_SCRIPT, markup.script())])
            _write(out, [(_PAPERS, papers_page(connection, release)), (INDEX, overview(connection, release))])
    return release, len(sizes)
