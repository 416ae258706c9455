"""How a stage is declared: its subjects, the rows that it reads for each, and the rows that it writes."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from enum import Enum, auto

from ...fitting.settings import Settings
from ...registry.storage.stored import Unit
from ...schemas.arrow import Tables


class Scope(Enum):
    """Whose rows of a table a subject reads. A fluid's own `sources` are those of its points."""

    OWN = auto()
    COMPONENTS = auto()  # its own and its components'
    SUBMIXTURES = auto()  # those of every fluid that is made of its components only
    ALL = auto()

    def reach(self, subjects: Iterable[str], fluid_ids: Collection[str]) -> dict[str, set[str]]:
        """For each subject, those of `fluid_ids` whose rows it reads. Not for `ALL`."""
        if self is Scope.OWN:
            return {subject: {subject} if subject in fluid_ids else set() for subject in subjects}
        if self is Scope.COMPONENTS:
            return {s: {key for key in (s, *s.split("+")) if key in fluid_ids} for s in subjects}
        starting_with = defaultdict(list)
        for fluid_id in fluid_ids:
            starting_with[fluid_id.split("+")[0]].append((fluid_id, set(fluid_id.split("+"))))
        parts_of = {subject: set(subject.split("+")) for subject in subjects}
        return {
            subject: {key for part in parts for key, needed in starting_with[part] if needed <= parts}
            for subject, parts in parts_of.items()
        }


@dataclass(frozen=True)
class Read:
    """Rows of one table. Of a table that stages write, only the rows of earlier stages are ever read."""

    table: str
    scope: Scope = Scope.OWN
    columns: str = ""  # separated by spaces; all, if empty. `fluid_id` always comes along
    where: str = "true"  # an SQL condition on the table's own columns
    # Counts that matter only up to some number. A larger one is read as that, and so disturbs nothing.
    at_most: tuple[tuple[str, int], ...] = ()


@dataclass(frozen=True)
class Stage:
    """`compute` gets the rows in `reads`, the settings and the ids of some subjects, and gives their rows.

    A subject's rows must not depend on the others in its batch. A stage of the whole registry reads in the
    scope `ALL`, and may write rows for any fluid.
    """

    name: str  # also that of its Prefect task
    activity: str  # what the progress line says
    compute: Callable[[Tables, Settings, list[str]], Tables]
    subjects: str | None  # an SQL condition on `n_components`; None: the whole registry is the one subject
    writes: tuple[Unit, ...]
    reads: tuple[Read, ...] = ()
    # Each subject's rough cost, by which batches are made for the workers. None: one batch, in this process.
    seconds: Callable[[Tables, list[str]], list[float]] | None = None
    # An earlier stage whose rows for a subject stand or fall with this one's
    completes: "Stage | None" = None

    def __post_init__(self) -> None:
        if len({read.table for read in self.reads}) < len(self.reads):
            raise ValueError(f"{self.name} reads a table twice. Join the conditions with OR.")
        if self.subjects is None and any(read.scope is not Scope.ALL for read in self.reads):
            raise ValueError(f"{self.name} is a stage of the whole registry, and must read in the scope ALL.")
        if self.subjects is not None and any(unit.key != "fluid_id" for unit in self.writes):
            raise ValueError(f"{self.name} has fluids for subjects, and can write only tables of fluids.")

    @property
    def tables_written(self) -> set[str]:
        return {table for unit in self.writes for table in unit.tables}
