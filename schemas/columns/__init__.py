"""Every column, defined once: its type, its meaning and the values that it may take."""

from . import calibration, estimators, fits, fluids, method, releases, scores, sources, verdicts
from .column import Column
from .scores import QUESTIONS
from .sources import LABEL, MIXTURE_VOLUMES, OTHER_PROPERTIES

__all__ = ["COLUMNS", "LABEL", "MIXTURE_VOLUMES", "OTHER_PROPERTIES", "PROSE", "QUESTIONS", "Column"]

_TOPICS = (releases, sources, fluids, fits, verdicts, estimators, calibration, scores, method)
COLUMNS = {column.name: column for topic in _TOPICS for column in topic.COLUMNS}
# Those that pvtreg fills with its own words. An upgrade that changes nothing else makes no release.
PROSE = frozenset(
    ["reason", "note", "meaning", "source", "scope", "equation", "latex", "evidence", "caution"]
)
