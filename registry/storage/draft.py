"""The next release while it is being made. No reader sees any of it before `publish` writes its manifest."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from ...schemas.arrow import from_rows
from ...schemas.fingerprint import library_versions
from ..sql.connection import new_connection
from .database import build_database, install_database
from .disk import DATA, DATABASE, WORK, file_sha256, move_durably
from .integrity import require_intact
from .manifest import FORMAT_VERSION, Manifest, commit_manifest
from .packed import Packed, pack
from .sources import keep_sources
from .stored import UNIT_OF, Unit, column_types, lifetimes, literal, parquet_rows, same_version, written_rows

WHOLE_TABLE = ""  # the one key of a unit that has no key column


def differing_rows(old: str, new: str) -> str:
    """A subquery: the rows that one has more often than the other. EXCEPT both ways would read each twice."""
    both = f"SELECT *, -1 AS side FROM {old} UNION ALL SELECT *, 1 FROM {new}"
    return f"(SELECT * EXCLUDE (side), sum(side) AS surplus FROM ({both}) GROUP BY ALL HAVING surplus <> 0)"


class _Changed(NamedTuple):
    keys: set[str]
    table: str  # holds them in the draft's connection


class Draft:
    """Use it inside `writing`. Rows are first staged, and then replace the earlier ones unit by unit."""

    def __init__(self, folder: Path, previous: Manifest) -> None:
        require_intact(folder, previous.files)
        self.folder = folder
        self.previous = previous
        self.manifest = Manifest(
            release=previous.release + 1,
            previous=previous.checksum if previous.release else None,
            files=dict(previous.files),
        )
        self._connection = new_connection(
            folder / WORK / "spill", memory_limit="1GB", enable_external_file_cache=False
        )
        self._staged: defaultdict[str, list[Path]] = defaultdict(list)
        self._serial = itertools.count()
        self._changed: dict[Unit, _Changed] = {}
        self._ended: dict[Unit, str] = {}

    @property
    def has_changes(self) -> bool:
        return bool(self._changed)

    def changed(self, unit: Unit) -> set[str]:
        """The keys whose rows differ from those of the previous release, so far."""
        return self._changed[unit].keys if unit in self._changed else set()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """After an error the draft is as it was, so that the step can be tried again."""
        files, changed = dict(self.manifest.files), dict(self._changed)
        try:
            yield
        except Exception:
            self._changed = changed
            for path in itertools.chain(*self._staged.values()):
                path.unlink(missing_ok=True)
            self._staged.clear()
            self._remove_files_but(files)
            raise

    def now(self, table: str) -> str:
        """A subquery: the table with the changes made so far. Its text changes only when its rows may."""
        kept, unit = f"FROM {self.before(table)}", UNIT_OF.get(table)
        if unit in self._changed:
            kept += f" WHERE {unit.key or literal(WHOLE_TABLE)} NOT IN (FROM {self._changed[unit].table})"
        written = written_rows(self.folder, self.manifest, table, after=self.previous.release)
        new = f"SELECT * EXCLUDE (first_release) FROM {written}"
        return f"({kept} UNION ALL {new})" if self.previous.release else f"({new})"

    def before(self, table: str) -> str:
        """A subquery: the table in the previous release."""
        rows, unit = written_rows(self.folder, self.previous, table), UNIT_OF.get(table)
        if unit and self.previous.release > 1:
            rows += f" t ANTI JOIN {self._ended_versions(unit)} l ON {same_version(unit, 't', 'l')}"
        return f"(SELECT * EXCLUDE (first_release) FROM {rows})"

    def _ended_versions(self, unit: Unit) -> str:
        """A table of what earlier releases replaced. It is made once, since it takes many files."""
        if unit not in self._ended:
            name, ended = f"ended_{next(self._serial)}", lifetimes(self.folder, self.previous, unit)
            self._connection.execute(f"CREATE TABLE {name} AS FROM {ended}").fetchall()
            self._ended[unit] = name
        return self._ended[unit]

    def staged(self, table: str) -> str:
        """A subquery: the rows that wait to replace earlier ones."""
        return parquet_rows(self._staged[table], column_types(table))

    def query(self, sql: str, **sets: Iterable[str]) -> pa.Table:
        """Each keyword becomes a table of that name with the one column `key`."""
        self._define(sets)
        return self._connection.sql(sql).to_arrow_table()

    def values(self, sql: str, **sets: Iterable[str]) -> set[Any]:
        return set(self.query(sql, **sets).column(0).to_pylist())

    def stage(self, packed: Packed) -> None:
        for table, content in packed.items():
            path = self._scratch()
            path.write_bytes(content)
            self._staged[table].append(path)

    def replace(
        self, unit: Unit, keys: Collection[str] = (WHOLE_TABLE,), withdrawn: Iterable[str] = ()
    ) -> set[str]:
        """Puts the staged rows in the place of the earlier rows of `keys`, and gives the keys that changed.

        A key whose rows come out as before keeps the old ones. The keys in `withdrawn` lose theirs.
        """
        key = unit.key or literal(WHOLE_TABLE)
        changed: set[str] = set()
        for table in unit.tables:
            if (undecided := set(keys) - changed) and (self._staged[table] or self.manifest.files_of(table)):
                old, new = (
                    f"(FROM {rows} WHERE {key} IN (FROM undecided))"
                    for rows in (self.now(table), self.staged(table))
                )
                rows = differing_rows(old, new) if self.manifest.files_of(table) else new
                changed |= self.values(f"SELECT DISTINCT {key} FROM {rows}", undecided=undecided)
        for table in unit.tables:
            if changed and self._staged[table]:
                self._write(
                    table, f"(FROM {self.staged(table)} WHERE {key} IN (FROM changed))", changed=changed
                )
            for path in self._staged.pop(table, ()):
                path.unlink()
        changed.update(withdrawn)
        if changed:
            so_far = _Changed(self.changed(unit) | changed, f"changed_{next(self._serial)}")
            self._define({so_far.table: so_far.keys})
            self._changed[unit] = so_far
            self._write("changes", f"(SELECT '{unit.name}' AS unit, key FROM changed)", changed=changed)
        return changed

    def append(self, table: str) -> None:
        """Adds the staged rows to a table that records events, such as `forecasts`."""
        self._write(table, self.staged(table))
        del self._staged[table]

    def seal(self, basis: dict[str, Any], refusals: list[str], **record: Any) -> Manifest:
        """Gives the finished manifest. `record` completes the row of `releases`."""
        now = datetime.now(UTC).replace(microsecond=0)
        about = {"code_version": version("pvtreg"), "format_version": FORMAT_VERSION}
        row = {"release": self.manifest.release, "created_at": now.replace(tzinfo=None), **about, **record}
        self.stage(pack({"releases": from_rows("releases", [row])}))
        self.append("releases")
        manifest = replace(
            self.manifest,
            created_at=now.isoformat(),
            libraries=library_versions(),
            basis=basis,
            refusals=refusals,
            **about,
        )
        keep_sources(self.folder, self.values(f"SELECT sha256 FROM {self.now('sources')}"))
        return manifest

    def publish(self, manifest: Manifest) -> None:
        """All that takes room is on the disk before the commit. A failed call may be repeated."""
        self._connection.close()
        for leftover in (self.folder / WORK).glob(f"{DATABASE}*"):
            leftover.unlink()
        database = build_database(self.folder, manifest)
        commit_manifest(self.folder, manifest)
        install_database(self.folder, database, manifest)

    def discard(self) -> None:
        self._connection.close()
        self._remove_files_but(self.previous.files)

    def _remove_files_but(self, kept: dict[str, str]) -> None:
        for name in self.manifest.files.keys() - kept.keys():
            del self.manifest.files[name]
            (self.folder / name).unlink()

    def _define(self, sets: dict[str, Iterable[str]]) -> None:
        for name, keys in sets.items():
            self._connection.register(name, pa.table({"key": pa.array(sorted(keys), pa.string())}))

    def _scratch(self) -> Path:
        return self.folder / WORK / f"{next(self._serial)}.parquet"

    def _write(self, table: str, rows: str, **sets: Iterable[str]) -> None:
        path, release = self._scratch(), self.manifest.release
        copy = f"""COPY (SELECT *, {release}::INTEGER AS first_release FROM {rows})
            TO {literal(path)} (FORMAT parquet, COMPRESSION zstd)"""
        self._define(sets)
        if self._connection.execute(copy).fetchall() != [(0,)]:
            sha256 = file_sha256(path)
            name = f"{DATA}/{table}/{release:06d}-{sha256[:16]}.parquet"
            move_durably([(path, self.folder / name)])
            self.manifest.files[name] = sha256
