"""A measure of composition as a table gives it, and the component that it belongs to."""

import re
from dataclasses import dataclass

from ....compounds.names import normalised
from ....schemas.errors import UnknownFluidError
from ..refusal import TableError
from .block_reader import BlockReader
from .columns import Column
from .naming import Named, compound_named, keys_of
from .numbers import Floats
from .vocabulary import role_in

_WATER = "XLYOFNOQVPJJNP-UHFFFAOYSA-N"
FRACTIONS = ("mole_fraction", "mass_fraction")


@dataclass(frozen=True)
class Given:
    """A measure of composition in a column, or in conditions such as "x1 = 0.25"."""

    basis: str  # a key of BASES, or "concentration" for one that cannot be converted
    subject: str
    values: Floats  # of all rows; a column's are as written
    column: Column | None = None


def _solvent_or_water(fluid: Named) -> frozenset[int]:
    return fluid.solvent or frozenset(i for i, key in enumerate(keys_of(fluid.components)) if key == _WATER)


def salts(fluid: Named) -> list[int]:
    return [i for i, c in enumerate(fluid.components) if "." in (c["inchi"] or "/").split("/")[1]]


class Subjects:
    """Tells which component a measure means, and where in the table to point if it is refused."""

    def __init__(self, reader: BlockReader) -> None:
        self.reader = reader

    def _key(self, name: str) -> str | None:
        try:
            return compound_named(name, self.reader.options)["fluid_id"]
        except UnknownFluidError:
            return None

    def _positions(self, subject: str, fluid: Named) -> list[int]:
        """Of the components that a name, a number or a role may mean."""
        keys, (label, rest) = keys_of(fluid.components), role_in(subject)
        if named := [i for i, name in enumerate(fluid.names) if name == normalised(subject)]:
            return named
        if rest not in ("", "component", "compound", "comp", "cmp") or not label:
            return [i for i, key in enumerate(keys) if key == self._key(subject)]
        if labelled := [i for i, own in enumerate(fluid.labels) if label in (own, *own.split())]:
            return labelled
        if label.isdecimal():
            return [int(label) - 1] if int(label) <= len(keys) and not fluid.labels else []
        if label == "solute":
            return [i for i in range(len(keys)) if i not in _solvent_or_water(fluid)]
        return (
            salts(fluid) if label in ("il", "salt") else sorted(fluid.solvent) if label == "solvent" else []
        )

    def position(self, subject: str, fluid: Named) -> int | None:
        """None unless it means just one component."""
        fitting = self._positions(subject, fluid) if subject else []
        return fitting[0] if len(fitting) == 1 else None

    def owner(self, given: Given, fluid: Named) -> tuple[int | None, frozenset[int]]:
        """The component, and the solvent that its measure is per, as in "mass ratio NaCl/water"."""
        subject, per = (*re.split(r" ?[/:] ?| to ", given.subject, maxsplit=1), "")[:2]
        if normalised(given.subject) in fluid.names:  # which may end in "(1:1)"
            subject, per = given.subject, ""
        keys, solvent = keys_of(fluid.components), fluid.solvent
        if per and (place := self.position(per, fluid)) is not None:
            solvent = frozenset([place])
        elif per:
            return self.position(given.subject, fluid), solvent
        if subject:
            return self.position(subject, fluid), solvent if per or len(keys) > 2 else frozenset()
        if not solvent and given.basis not in FRACTIONS:
            solvent = _solvent_or_water(fluid)
        solutes = set(range(len(keys))) - solvent
        return (solutes.pop() if len(solutes) == 1 else None), solvent

    def refusal(self, given: Given | None, problem: str, **wanted: object) -> TableError:
        if given is None or given.column is None:
            return TableError(problem, self.reader.block.place, **wanted)
        return TableError(problem, f"column {given.column.label}", columns={given.column.key: ""}, **wanted)

    def is_foreign(self, subject: str, fluid: Named) -> bool:
        return len(subject) > 2 and self._key(subject) not in (None, *keys_of(fluid.components))
