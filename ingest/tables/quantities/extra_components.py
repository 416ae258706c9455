"""Refuses rows whose measures show something that is not among their components."""

from functools import cached_property

import numpy as np

from ..refusal import TableError, quoted
from .given import FRACTIONS, Given, Subjects, salts
from .naming import Named, name_of
from .numbers import Floats
from .solutes import solute_in_remark
from .vocabulary import role_in


def _n_distinct(*columns: Floats) -> int:
    return len(np.unique(np.column_stack(columns), axis=0))


class ExtraComponents:
    def __init__(self, subjects: Subjects) -> None:
        self.subjects, self.reader = subjects, subjects.reader

    @cached_property
    def _remarks(self) -> dict[str, str]:
        """The lines around the table that give a concentration, each with the name in it."""
        lines, declared = self.reader.block.text_around, self.reader.options.declared_names
        return {line: name for line in lines if (name := solute_in_remark(line, declared))}

    def _is_whole(self, given: Given, values: set[float], fluid: Named) -> bool:
        """Whether it says that a pure fluid is all there is, as x1 = 1 does and 1 % of salt does not."""
        if given.basis == "concentration":
            whole = 100 if given.column and "%" in given.column.heading.text else 1
            return values == {whole} and self.subjects.position(given.subject, fluid) == 0
        whole = round(1 / given.column.unit.factor) if given.column else 1
        is_all = given.basis in FRACTIONS and values == {whole}
        return is_all and not self.subjects.is_foreign(given.subject, fluid)

    def _extra_component(self, given: Given, fault: str) -> TableError:
        cure = 'Name the whole mixture as "A + B", or set the column to "ignore" in {sidecar}.'
        return self.subjects.refusal(given, f"a composition is given, but {fault}. {cure}", components=[])

    def check_nothing_else(self, measures: list[Given], fluid: Named) -> None:
        """No measure may show that these rows hold something that is not among their components."""
        is_pure, name = len(fluid.components) == 1, name_of(fluid.components)
        for given in measures:
            values = set(np.unique(np.nan_to_num(given.values[fluid.rows])))
            if values == {0} or (is_pure and self._is_whole(given, values, fluid)):
                continue
            if is_pure:
                raise self._extra_component(given, f"{name} is one compound")
            label, rest = role_in(given.subject)
            is_absent = label.isdecimal() and not rest and self.subjects.position(label, fluid) is None
            is_absent &= all(map(str.isdecimal, fluid.labels))
            if is_absent or self.subjects.is_foreign(given.subject, fluid):
                raise self._extra_component(given, f"{name} has no component {quoted(given.subject)}")
        for line, subject in self._remarks.items() if is_pure else ():
            if self.subjects.position(subject, fluid) is None:
                cure = 'Name the whole mixture as "A + B" and give its composition, or remove that line.'
                problem = f"{quoted(line)} gives a composition, but {name} is one compound. {cure}"
                raise self.subjects.refusal(None, problem, components=[])

    def check_restated(self, doubtful: list[Given], fluid: Named, fractions: Floats) -> None:
        """A measure of no known component must restate the composition, and so change along with it."""
        for given in doubtful:
            values = given.values[fluid.rows]
            known = ~np.isnan(values + fractions[:, 0])
            values, x = values[known], fractions[known]
            is_numbered = role_in(given.subject)[0].isdecimal()
            if not values.any() or is_numbered or self.subjects.position(given.subject, fluid) is not None:
                continue
            changes, n_compositions = np.ptp(values) > 0, _n_distinct(x)
            if given.subject and not salts(fluid):
                restates = changes and _n_distinct(x, values) == n_compositions
            else:  # it may be a molarity, which also changes with the temperature
                restates = changes or n_compositions == 1
            if not restates:
                raise self._extra_component(given, f"it does not follow that of {name_of(fluid.components)}")
