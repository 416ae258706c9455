"""Fingerprints of the installed code. When one changes, what that code made is made again."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

# For each stage: the files of pvtreg, and the libraries, whose change could change its results.
_STAGES = {
    "reading": (
        ("ingest/**/*.py", "ingest/*.csv", "ingest/*.toml", "schemas/*.py", "models/**/*.py"),
        ("charset-normalizer", "chemicals", "lxml", "pint", "python-calamine", "rdkit"),
    ),
    "fitting": (
        (
            "fitting/**/*.py",
            "fitting/*.csv",
            "models/**/*.py",
            "schemas/*.py",
            "registry/macro.py",
            "registry/sql_formula.py",
            "registry/views.py",
        ),
        ("numpy", "scipy"),
    ),
    "database": (
        (
            "registry/database.py",
            "registry/definitions.py",
            "registry/macro.py",
            "registry/sql_formula.py",
            "models/**/*.py",
            "schemas/catalogue.py",
            "schemas/columns.py",
        ),
        (),
    ),
}
_OTHER_LIBRARIES = ("duckdb", "pandas", "pandera", "prefect", "pyarrow")


@cache
def fingerprint(stage: str) -> str:
    patterns, libraries = _STAGES[stage]
    root = Path(__file__).parents[1]
    digest = hashlib.sha256(" ".join(map(version, libraries)).encode())
    for pattern in patterns:
        for path in sorted(root.glob(pattern)):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def library_versions() -> dict[str, str]:
    names = {name for _, libraries in _STAGES.values() for name in libraries} | set(_OTHER_LIBRARIES)
    return {name: version(name) for name in sorted(names)}
