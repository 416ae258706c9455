"""Where things lie in a registry's folder, and how to write them so that a crash leaves no half file."""

import hashlib
import json
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

DATABASE = "registry.duckdb"
RELEASES = "releases"
DATA = "data"
SOURCES = "sources"
WORK = ".work"  # files of the run in progress
CACHE = ".cache"  # saves time, and may be deleted
LOCK = ".lock"
_SYNCS_AT_ONCE = 16  # the disk then serves many files with one flush


def default_registry() -> str:
    return os.environ.get("PVTREG_REGISTRY") or "pvt-registry"


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def json_digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def sync(path: Path) -> None:
    """Forces a file's bytes, or a folder's entries, onto the disk."""
    if os.name == "nt" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def move_durably(moves: Iterable[tuple[Path, Path]]) -> None:
    """Renames files into place. Each is whole under its new name, or absent, even after a power cut."""
    moves = list(moves)
    with ThreadPoolExecutor(_SYNCS_AT_ONCE) as pool:
        list(pool.map(sync, (staged for staged, _ in moves)))
    folders: set[Path] = set()
    for staged, target in moves:
        if target.parent not in folders:
            target.parent.mkdir(parents=True, exist_ok=True)
            folders |= {target.parent, target.parent.parent}
        staged.replace(target)
    for folder in sorted(folders, reverse=True):
        sync(folder)


def read_cache(folder: Path, name: str) -> dict[str, Any]:
    """Empty if it is missing or damaged."""
    try:
        cached = json.loads((folder / CACHE / f"{name}.json").read_bytes())
    except (OSError, ValueError):
        return {}
    return cached if isinstance(cached, dict) else {}


def write_cache(folder: Path, name: str, value: dict[str, Any]) -> None:
    """A failure, as on a full disk, only makes the next run slower."""
    path = folder / CACHE / f"{name}.json"
    staged = path.with_suffix(".new")
    try:
        path.parent.mkdir(exist_ok=True)
        staged.write_text(json.dumps(value), encoding="utf-8")
        staged.replace(path)
    except OSError:
        staged.unlink(missing_ok=True)
