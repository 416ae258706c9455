"""Lists the sources in the given paths. A file whose size and times are unchanged is not opened again."""

import signal
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from ...ingest.source import Refusal, unexpected_refusal
from ...ingest.sources.discovery import declarations_for, find_files, sidecar_of, sources_in
from ...ingest.sources.file_names import CORRECTIONS_FILE
from ...ingest.thermoml.scan import may_hold_data
from ...registry.storage.disk import json_digest
from ...registry.storage.sources import is_at_hand, stage_source
from ...registry.storage.stamp import file_stat
from ...schemas.errors import PvtregError
from ...schemas.failures import contain
from ..progress import report_progress
from ..request import Request
from .scan_cache import ScanCache

# Two writes this close together can bear the same time: on a file system with fine times, and with coarse.
_TICK_NS = (20_000_000, 2_000_000_000)


@dataclass(frozen=True)
class Found:
    """A source without its bytes, which wait in the registry's folder."""

    path: str
    sha256: str
    options: dict[str, Any]

    @property
    def source_id(self) -> str:
        return self.sha256[:16]

    @cached_property
    def key(self) -> str:
        return json_digest([self.path, self.sha256, self.options])[:24]


@dataclass
class Scan:
    files: set[str] = field(default_factory=set)
    unopened: set[str] = field(default_factory=set)  # further files, which met an unexpected error
    found: list[Found] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    waiting: list[str] = field(default_factory=list)  # files that are still being written


def _stats(file: Path) -> list[list[int] | None]:
    """Of the file, its sidecar, and the blends that it may name."""

    def stat(path: Path) -> list[int] | None:
        try:
            return file_stat(path)
        except OSError:
            return None

    return [stat(path) for path in (file, sidecar_of(file), declarations_for(file)) if path]


def _is_recent(stats: list[list[int] | None], seconds: float = 0) -> bool:
    """A time far ahead comes from another machine's clock, and says nothing."""
    now = time.time_ns()
    times = [time_ns for stat in stats if stat for time_ns in stat[1:3]]
    return any(abs(now - t) < max(seconds * 1e9, _TICK_NS[t % 10**9 == 0]) for t in times)


def _is_open_for_writing(file: Path) -> bool:
    """Linux refuses a read lease on such a file. Elsewhere there is no telling."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with file.open("rb") as handle:
            # If a writer comes meanwhile the lease sends a signal; the usual one, SIGIO, would be fatal.
            fcntl.fcntl(handle, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(handle, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def is_being_written(file: Path, settle_seconds: float) -> bool:
    return bool(settle_seconds) and (_is_recent(_stats(file), settle_seconds) or _is_open_for_writing(file))


def _remembered(file: Path, request: Request, cache: ScanCache) -> tuple[list[Found], list[str]] | None:
    entry = cache.files.get(str(file))
    if not entry or entry["stats"] != _stats(file) or entry["flags"] != request.flags_for(file):
        return None
    found = [Found(*member) for member in entry["members"]]
    if all(each.key in cache.verdicts or is_at_hand(request.registry, each.sha256) for each in found):
        return found, entry["refusals"]
    return None


def _open(
    file: Path, request: Request, cache: ScanCache, on_new: Callable[[], None]
) -> tuple[list[Found], list[str]] | None:
    """None if the file changed while it was read."""
    stats = _stats(file)
    trustworthy = not _is_recent(stats)
    found, refusals = [], []
    for source in sources_in(file, request.flags_for(file)):
        if isinstance(source, Refusal):
            refusals.append(source.message)
            continue
        found.append(Found(source.path, source.sha256, source.options))
        if found[-1].key in cache.verdicts or is_at_hand(request.registry, source.sha256):
            continue
        if may_hold_data(source):
            on_new()
            stage_source(request.registry, source.sha256, source.data)
        else:
            cache.verdicts[found[-1].key] = None
        report_progress("Looking through the files", len(found))
    if _stats(file) != stats:
        return None
    # A file that gave nothing may have failed for a passing reason, and is quick to try again.
    if trustworthy and found:
        members = [[each.path, each.sha256, each.options] for each in found]
        cache.files[str(file)] = {
            "stats": stats,
            "flags": request.flags_for(file),
            "members": members,
            "refusals": refusals,
        }
    return found, refusals


def scan(request: Request, cache: ScanCache, on_new: Callable[[], None]) -> Scan:
    """`on_new` is called as soon as a source turns up that will have to be read."""
    result = Scan()
    for file in find_files(path for path in request.paths if path.name != CORRECTIONS_FILE):
        if file in (request.settings, request.corrections):
            continue
        content = _remembered(file, request, cache)
        if content is None and not is_being_written(file, request.settle_seconds):
            try:
                content = _open(file, request, cache, on_new)
            except PvtregError:
                raise
            except Exception as error:
                result.refusals.append(unexpected_refusal(str(file), contain(error)).message)
                result.unopened.add(str(file))
                continue
        if content is None:
            result.waiting.append(str(file))
        else:
            result.files.add(str(file))
            result.found += content[0]
            result.refusals += content[1]
    return result
