"""Spreads the batches of a big step over processes."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from typing import Any, Self, TypeVar

from ...schemas.errors import PvtregError
from ...schemas.garbage import collect_rarely
from ..progress import report_progress

Item = TypeVar("Item")
Result = TypeVar("Result")
Job = Callable[[], Result]

# Less work than this, in seconds, is done sooner here than by workers that have yet to start.
WORTH_A_POOL = 8.0
_BATCH_SECONDS = (0.5, 6.0)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def batched(items: Sequence[Item], seconds: Sequence[float], workers: int) -> Iterator[list[Item]]:
    """Batches get shorter towards the end, so that no worker waits long for the last one.

    Neighbours stay together, so that the files written from the batches are sorted.
    """
    shortest, longest = _BATCH_SECONDS
    batch: list[Item] = []
    load, left = 0.0, sum(seconds)
    for item, cost in zip(items, seconds, strict=True):
        target = min(max(left / (2 * workers), shortest), longest) if workers > 1 else longest
        if batch and load + cost > target:
            yield batch
            batch, load, left = [], 0.0, left - load
        batch.append(item)
        load += cost
    if batch:
        yield batch


def prepare_worker() -> None:
    """A worker leaves Ctrl-C to its parent, and ends when that does, even by SIGKILL."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    collect_rarely()

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """A new worker would run the user's script again from the top, and workers need nothing from it."""
    main = vars(sys.modules["__main__"])
    hidden = {name: main[name] for name in ("__file__", "__spec__") if name in main}
    main.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        main.update(hidden)


class Engine:
    def __init__(self, workers: int | None = None) -> None:
        self.workers = workers or usable_cores()
        self._resources = ExitStack()
        self._pool: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._resources.__exit__(*error)

    def dismiss_workers(self) -> None:
        """Frees their memory for the steps that run in this process."""
        self._resources.close()
        self._pool = None

    def spread(
        self,
        activity: str,
        items: Sequence[Item],
        seconds: Sequence[float],
        job_for: Callable[[list[Item]], Job[Result]],
    ) -> Iterator[Result]:
        """The results of jobs over batches of `items`, in order. `seconds` estimates each item's cost.

        Only a few jobs exist at a time, so memory does not grow with the number of items.
        """
        if self._pool is None and items and self._wants_pool(sum(seconds)):
            self._resources.enter_context(_main_script_hidden())
            self._pool = self._start_pool()
        ahead = 3 * self.workers if self._pool else 0
        waiting: deque[tuple[Job[Result], int]] = deque()
        done = 0

        def collect(keep: int) -> Iterator[Result]:
            nonlocal done
            while len(waiting) > keep:
                result, size = waiting.popleft()
                yield result()
                done += size
                report_progress(activity, done, len(items))

        try:
            for batch in batched(items, seconds, self.workers if self._pool else 1):
                report_progress(activity, done, len(items))
                job = job_for(batch)
                waiting.append((self._submit(job) if self._pool else job, len(batch)))
                yield from collect(ahead)
            yield from collect(0)
        except BaseException as error:
            self.dismiss_workers()  # a retry starts with new ones, and with no jobs left over
            if not isinstance(error, BrokenProcessPool):
                raise
            raise PvtregError(
                "A worker process died, perhaps for want of memory, and nothing was published. "
                "Run again, with fewer --workers."
            ) from error

    def _wants_pool(self, seconds: float) -> bool:
        return self.workers > 1 and seconds > WORTH_A_POOL

    def _start_pool(self) -> Any:
        pool = ProcessPoolExecutor(self.workers, multiprocessing.get_context("spawn"), prepare_worker)
        self._resources.callback(pool.shutdown, cancel_futures=True)
        return pool

    def _submit(self, job: Job[Result]) -> Job[Result]:
        """Starts a job in the pool, and gives the function that waits for its result."""
        return self._pool.submit(job).result
