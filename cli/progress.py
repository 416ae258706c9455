"""Shows how far a run has come, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..flows.progress import Listener, listener
from .output import tell


@contextmanager
def _as_lines() -> Iterator[Listener]:
    begun = set()

    def listen(activity: str, _done: int, total: int | None) -> None:
        if activity not in begun:
            begun.add(activity)
            tell(activity + (f" ({total:,})" if total else ""))

    yield listen


@contextmanager
def _as_bar() -> Iterator[Listener]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    texts = (TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[count]}"))
    columns = SpinnerColumn(), next(texts), BarColumn(), next(texts), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        line = bar.add_task("Looking for what is new", total=None, count="")

        def listen(activity: str, done: int, total: int | None) -> None:
            count = f"{done:,}/{total:,}" if total else f"{done or ''}"
            bar.tasks[0].total = total
            bar.update(line, description=activity, completed=done, count=count)

        yield listen


@contextmanager
def showing_progress() -> Iterator[None]:
    with _as_bar() if sys.stderr.isatty() else _as_lines() as listen:
        token = listener.set(listen)
        try:
            yield
        finally:
            listener.reset(token)
