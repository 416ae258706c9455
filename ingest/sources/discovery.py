"""From the paths that a user gives to sources: folders are walked, archives streamed and sidecars joined."""

import contextlib
import copy
import hashlib
import io
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from ...schemas.errors import InputError
from ...schemas.failures import lacks_resources
from ..source import Refusal, Source
from . import archives, limits
from .archives import Budget, Member
from .file_names import (
    COMPRESSED_SUFFIXES,
    holds_ilthermo,
    is_archive,
    is_companion,
    is_data_member,
    is_hidden,
)
from .sidecar import BLENDS, is_blend, parse_sidecar

Options = dict[str, Any]
Found = Iterator[Source | Refusal]


def _is_registry(folder: Path) -> bool:
    """Also one whose first run was interrupted."""
    marks = ("registry.duckdb", f"releases/{'[0-9]' * 6}.json", f"sources/{'[0-9a-f]' * 64}.gz")
    return any(any(folder.glob(mark)) for mark in marks)


def _is_data(file: Path) -> bool:
    if not is_companion(file.name):
        return True
    try:
        return file.is_file() and holds_ilthermo(file.name, file.stat().st_size, file.read_bytes)
    except OSError:
        return True  # for sources_in to say why it cannot be read


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if folder.resolve() in seen:  # a link back to a folder that was walked already
        return
    seen.add(folder.resolve())
    try:
        if _is_registry(folder) or (folder / "pyvenv.cfg").exists():
            return
        entries = sorted(entry for entry in folder.iterdir() if not is_hidden(entry.name))
    except OSError:
        yield folder  # for sources_in to say why it cannot be read
        return
    for entry in entries:
        if entry.is_dir():
            yield from _walk(entry, seen)
        elif _is_data(entry):
            yield entry


def find_files(paths: Iterable[str | Path]) -> list[Path]:
    """The data files at and under `paths`, absolute and sorted. A missing one is left to `sources_in`."""
    given = [Path(os.path.normpath(Path(path).absolute())) for path in paths]
    files, seen = set(), set()
    for path in given:
        if path.is_dir():
            files.update(_walk(path, seen))
        elif len(given) == 1 or not path.exists() or _is_data(path):  # a shell's * brings companions
            files.add(path)
    return sorted(files)


def sidecar_of(file: Path) -> Path:
    return file.with_name(f"{file.name}.toml")


def declarations_for(file: Path) -> Path | None:
    """Where the blends stand that a table may name. ThermoML names none."""
    is_table = not (file.name.lower().endswith((".xml", ".toml")) or is_archive(file.name))
    return file.with_name("fluids.toml") if is_table else None


def _blends_beside(file: Path) -> Options:
    path = declarations_for(file)
    if not (path and path.is_file() and path.stat().st_size <= limits.MAX_SIDECAR_BYTES):
        return {}
    try:
        entries = parse_sidecar(path.read_bytes(), path).get("fluid", [])
    except InputError:  # it is refused as a source of its own, and must not cost the folder's other tables
        return {}
    return {BLENDS: entries} if any(map(is_blend, entries)) else {}


def _printable(name: str) -> str:
    if name.isprintable():
        return name
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in name)


def source_path(file: Path) -> str:
    """Bundled data are named apart from where pvtreg is installed, so that moving it changes no source."""
    file = file.absolute()
    bundled = Path(__file__).resolve().parents[2] / "raw_data"
    if (real := file.resolve()).is_relative_to(bundled):
        return f"pvtreg:raw_data/{real.relative_to(bundled).as_posix()}"
    return _printable(str(file))


def _refusal(path: str, problem: object) -> Refusal:
    return Refusal(path, str(problem) if str(problem).startswith(path) else f"{path}: {problem}")


def _check_size(size: int, limit: int, path: str) -> None:
    if size > limit:
        raise InputError(f"{path}: larger than {limits.size_text(limit)}, which is the limit. Split it.")


def _damaged(path: str, error: Exception) -> Refusal:
    if lacks_resources(error, expected=True):
        raise error
    if isinstance(error, EOFError):
        return _refusal(path, "the file is cut short. Copy or download it again.")
    return _refusal(
        path, f"damaged, or not the archive that its name says ({error}). Copy or download it again."
    )


def _survey(members: Iterator[Member], path: str) -> tuple[list[Member], dict[str, bytes], bool]:
    """The data files, the sidecars, which may come after their files, and whether the archive is cut short.

    This first pass reaches the checksum and the limits before a single member is believed.
    """
    data_files, sidecars, n_bytes = [], {}, 0
    try:
        for member in members:
            if is_data_member(member.name) or holds_ilthermo(member.name, member.size, member.read):
                data_files.append(member)
            elif member.name.endswith(".toml"):
                n_bytes += member.size
                _check_size(member.size, limits.MAX_SIDECAR_BYTES, f"{path}!{_printable(member.name)}")
                _check_size(n_bytes, limits.MAX_FILE_BYTES, f"{path}!*.toml")
                sidecars[member.name] = member.read()
    except EOFError:
        return data_files, sidecars, True
    return data_files, sidecars, False


def _member_sources(
    member: Member, path: str, sidecar: bytes | None, options: Options, budget: Budget, depth: int
) -> Found:
    try:
        _check_size(member.size, limits.MAX_FILE_BYTES, path)
        data = member.read()
        if sidecar is not None:
            options = options | parse_sidecar(sidecar, f"{path}.toml")
    except InputError as error:
        yield _refusal(path, error)
    except archives.DAMAGE as error:
        yield _damaged(path, error)
    else:
        yield from _sources(io.BytesIO(data), path, options, budget, depth + 1)


def _archive_sources(file: IO[bytes], path: str, options: Options, budget: Budget, depth: int) -> Found:
    if depth >= limits.MAX_NESTING:
        raise InputError(
            f"archives lie more than {limits.MAX_NESTING} deep, which is the limit. Unpack them."
        )

    if path.lower().endswith(".zip"):
        members, sidecars, cut_short = _survey(archives.zip_members(file, budget), path)
    else:
        unspent = copy.copy(budget)
        members, sidecars, cut_short = _survey(
            archives.tar_members(archives.decompressed(file), budget), path
        )
        if cut_short:
            stream = archives.decompressed(file, cut_short)
            members, sidecars, _ = _survey(archives.tar_members(stream, unspent), path)
    n_read = 0
    with contextlib.suppress(EOFError):
        for member in members:
            name = f"{path}!{_printable(member.name.removeprefix('./'))}"
            yield from _member_sources(
                member, name, sidecars.get(f"{member.name}.toml"), options, budget, depth
            )
            n_read += 1
    if cut_short or n_read < len(members):
        before = f"only the {n_read:,} data file(s) before the cut were read"
        raise InputError(f"the archive is cut short; {before}. Copy or download it again.")
    if not members:
        raise InputError("the archive holds no tables and no ThermoML (.xml) files.")


def _sources(file: IO[bytes], path: str, options: Options, budget: Budget, depth: int) -> Found:
    try:
        if is_archive(path):
            if not file.read(1):
                raise InputError("the file is empty. Copy or download it again.")
            yield from _archive_sources(file, path, options, budget, depth)
            return
        if path.lower().endswith(COMPRESSED_SUFFIXES):
            stream, chunks = archives.decompressed(file), []
            while chunk := stream.read(1 << 20):
                chunks.append(chunk)
                budget.spend(len(chunk), 0)
                _check_size(len(chunks) << 20, limits.MAX_FILE_BYTES + (1 << 20), path)
            data = b"".join(chunks)
        else:
            data = file.read()
        yield Source(path, hashlib.sha256(data).hexdigest(), data, options)
    except InputError as error:
        yield _refusal(path, error)
    except (EOFError, *archives.DAMAGE) as error:
        yield _damaged(path, error)


def sources_in(file: Path, flags: Options) -> Found:
    """The file itself, or its members. An archive's sidecar holds for all of them, under their own."""
    path, options = source_path(file), {}
    try:
        size = file.stat().st_size
        if not (file.is_file() or file.is_dir()):
            raise InputError("not a regular file. Save the data to a file first.")
        _check_size(size, limits.MAX_UNPACKED_BYTES if is_archive(path) else limits.MAX_FILE_BYTES, path)
        if (sidecar := sidecar_of(file)).is_file():
            _check_size(sidecar.stat().st_size, limits.MAX_SIDECAR_BYTES, f"{path}.toml")
            options = parse_sidecar(sidecar.read_bytes(), f"{path}.toml")
        with file.open("rb") as opened:
            yield from _sources(opened, path, _blends_beside(file) | options | flags, Budget(size), 0)
    except InputError as error:
        yield _refusal(path, error)
    except FileNotFoundError:
        yield _refusal(path, "no such file or folder. Check the path.")
    except OSError as error:
        if lacks_resources(error, expected=True):
            raise
        yield _refusal(path, f"cannot be read: {error.strerror or error}.")
