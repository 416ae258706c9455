"""Releases on disk, and the ways to query them. `Registry` is the public one."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api import Registry

__all__ = ["Registry"]


def __getattr__(name: str) -> object:
    # On demand, so that `pvtreg sql` need not import NumPy.
    if name == "Registry":
        from .api import Registry

        return Registry
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
