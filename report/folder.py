"""The report's folder. A list in it names the files that are the report's; no other file is ever touched."""

import re
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ..schemas.errors import InputError

LIST = ".pvtreg-report"
INDEX = "index.html"
_FOLDERS = ("assets", "blends", "fluids", "models", "sources")
_OWN_NAME = re.compile(rf"(({'|'.join(_FOLDERS)})/)?[\w+-]+\.(html|css|js)", re.ASCII)


def _listed(out: Path) -> dict[str, list[str]]:
    """By name: the stamp and the checksum of a page that may be kept."""
    if not (out / LIST).is_file():
        return {}
    lines = (out / LIST).read_text(encoding="utf-8", errors="replace").splitlines()
    return {name: entry for name, *entry in (line.split("\t") for line in lines) if _OWN_NAME.fullmatch(name)}


def _refuse_what_is_in_the_way(out: Path, names: Collection[str], own: Collection[str]) -> None:
    folders = (out / name for name in _FOLDERS)
    in_the_way = [path for path in folders if path.is_symlink() or (path.exists() and not path.is_dir())]
    others = (out / name for name in names if name not in own)
    in_the_way += [path for path in others if path.is_symlink() or path.exists()]
    if in_the_way:
        raise InputError(
            f"{in_the_way[0]} is not part of a pvtreg report, and would be overwritten. "
            "Move it, or give another folder with --out."
        )


def _checksum(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"


def write_files(out: Path, files: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Gives each one's checksum."""
    checksums = {}
    for name, text in files:
        (out / name).write_bytes(content := text.encode())
        checksums[name] = _checksum(content)
    return checksums


def _is_as_listed(path: Path, entry: list[str], stamp: str | None) -> bool:
    """Whether it was made from the same rows by the same code, and has not been touched since."""
    is_plain_file = entry[:1] == [stamp] and not path.is_symlink() and path.is_file()
    return is_plain_file and entry[1:] == [_checksum(path.read_bytes())]


def _write_list(
    out: Path, names: Collection[str], stamps: Mapping[str, str], whole: Mapping[str, str]
) -> None:
    lines = (
        f"{name}\t{stamps[name]}\t{whole[name]}\n" if name in stamps and name in whole else f"{name}\n"
        for name in names
    )
    # By a rename, since files that a torn list leaves out would count as someone else's.
    (draft := out / f"{LIST}.new").write_text("".join(lines), encoding="utf-8")
    draft.replace(out / LIST)


@contextmanager
def cleared_for(out: Path, names: Collection[str], stamps: Mapping[str, str]) -> Iterator[dict[str, str]]:
    """Removes what is out of date of the earlier report, and holds the folder while the rest is written.

    It gives the checksums of the files that stay, by name. Add those of the files that are written.
    """
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give a folder with --out.")
    _refuse_what_is_in_the_way(out, names, _listed(out))
    out.mkdir(parents=True, exist_ok=True)
    lock = FileLock(out / f"{LIST}.lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"Another report is being written to {out}. Wait, or give another --out.") from None
    try:
        # The index goes first and comes back last, so that a report that has one is whole.
        whole, wanted = {}, {name: stamps.get(name) for name in names}
        for name, entry in sorted(_listed(out).items(), key=lambda item: item[0] != INDEX):
            if _is_as_listed(out / name, entry, wanted.get(name)):
                whole[name] = entry[1]
            else:
                (out / name).unlink(missing_ok=True)
        _write_list(out, names, stamps, whole)
        for folder in _FOLDERS:
            (out / folder).mkdir(exist_ok=True)
        yield whole
        _write_list(out, names, stamps, whole)
    finally:
        lock.release()
