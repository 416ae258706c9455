"""The Prefect flow and its schedule: thin, over the plain functions of the other folders."""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .flow import refit

__all__ = ["refit"]

# Prefect reports usage unless these are set before it is imported.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
# Its own limit, 20 s, is less than its temporary server needs on a new machine.
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "300")


def __getattr__(name: str) -> Any:
    """Importing Prefect takes seconds, which a run with nothing new must not spend."""
    if name == "refit":
        from .flow import refit

        return refit
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
