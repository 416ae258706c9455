"""The constants with which a release is read."""

from typing import Any

from ...answers.calibration import FACTORS
from ...models.method.stored import values_of
from .connection import Connection


def method_of(connection: Connection, release: int | None = None) -> dict[str, Any]:
    """For `using`: those of the release that the connection shows, or of an earlier one."""

    def rows(columns: str, table: str) -> list[Any]:
        shown = table if release is None else f"history.{table} WHERE release = {release}"
        return connection.execute(f"SELECT {columns} FROM {shown}").fetchall()

    factors: dict[str, dict[str, float]] = {}
    for model, basis, factor in rows("model, basis, factor", "calibration"):
        factors.setdefault(model, {})[basis] = factor
    return values_of(rows("name, value_json", "method_constants")) | {FACTORS: factors}


def methods_of(connection: Connection) -> list[tuple[int, dict[str, Any]]]:
    """Each release that changed the constants, in order, with those that held from then on."""
    changes = "SELECT DISTINCT unnest([first_release, last_release + 1]) FROM stored.method_constants"
    held = "FROM stored.method_constants WHERE ? BETWEEN first_release AND coalesce(last_release, 2147483647)"
    releases = sorted({1, *filter(None, (release for (release,) in connection.execute(changes).fetchall()))})
    query = f"SELECT name, value_json {held} ORDER BY name"
    return [(release, values_of(connection.execute(query, [release]).fetchall())) for release in releases]
