"""What a table is."""

from dataclasses import dataclass
from typing import Literal

from ..columns import COLUMNS, Column

RANGE = "t_min_k t_max_k p_min_pa p_max_pa"

Owner = Literal["source_id", "fluid_id", "release", "registry", "view"]


@dataclass(frozen=True)
class Table:
    """A table of the registry.

    `owner` says how its rows change. A release replaces all the rows of one `source_id` or one `fluid_id`
    together; rows owned by a `release` record events, and are never taken away; a table owned by the
    `registry` is replaced whole; a `view` is derived in SQL.

    In `spec`, a trailing `?` allows NULL, and a leading `+` marks a column that is not stored but joined from
    `fluids`, so that renaming a fluid rewrites nothing else. A leading `-` marks one that is stored but not
    published.
    """

    name: str
    owner: Owner
    description: str
    spec: str
    key: tuple[str, ...] = ()

    @property
    def columns(self) -> list[Column]:
        return [COLUMNS[word.strip("+?")] for word in self.spec.split() if not word.startswith("-")]

    @property
    def stored_columns(self) -> list[Column]:
        return [COLUMNS[word.strip("-?")] for word in self.spec.split() if not word.startswith("+")]

    def allows_null(self, column: str) -> bool:
        return f"{column}?" in self.spec.replace("-", "").split()
