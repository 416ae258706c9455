"""How a run tells whoever started it how far it has come."""

from collections.abc import Callable
from contextvars import ContextVar

Listener = Callable[[str, int, int | None], None]

listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report_progress(activity: str, done: int = 0, total: int | None = None) -> None:
    if listen := listener.get():
        listen(activity, done, total)
