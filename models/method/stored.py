"""The method's constants as the rows of `method_constants`, and back."""

import json
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from . import current_values, declared

Row = dict[str, Any]

_EARLIER = "As pvtreg had it before releases stored their constants"


@cache
def frozen_values() -> dict[str, Any]:
    """What holds for a release that does not store a constant."""
    paths = sorted(Path(__file__).with_name("frozen").glob("*.toml"))
    return {name: value for path in paths for name, value in tomllib.loads(path.read_text("utf-8")).items()}


def _rows(values: Mapping[str, Any]) -> list[Row]:
    def row(name: str, value: Any) -> Row:
        entry = declared().get(name, {"meaning": "No longer in use", "value": None})
        return {
            "name": name,
            "value": float(value) if isinstance(value, int | float) else None,
            "value_json": json.dumps(value),
            "meaning": entry["meaning"],
            "source": entry["source"] if entry["value"] == value else _EARLIER,
        }

    return [row(name, values[name]) for name in sorted(values)]


def method_rows() -> list[Row]:
    """For a new release."""
    return _rows(current_values())


def frozen_rows(format_version: int) -> list[Row]:
    """For a release of format 1 or 2, which stored none."""
    return _rows(frozen_values() | {"makes_estimates": format_version > 1})


def values_of(stored: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """All the constants with which a release is read, from its `name` and `value_json`."""
    return current_values() | frozen_values() | {name: json.loads(text) for name, text in stored}
