"""Every table: its meaning, its columns, and what owns its rows.

The Arrow types, the pandera schemas, the DuckDB comments and the table docs all come from here.
"""

from .tables import calibration, estimators, fits, fluids, method, releases, scores, sources, verdicts
from .tables.table import Table

__all__ = ["ALL_TABLES", "TABLES", "Table"]

_TOPICS = (releases, sources, fluids, fits, verdicts, estimators, calibration, scores, method)
TABLES = {table.name: table for topic in _TOPICS for table in topic.TABLES}
# With those that only pvtreg itself reads
ALL_TABLES = TABLES | {
    table.name: table for topic in (releases, fits, calibration) for table in topic.BOOKKEEPING
}
