"""The mole fractions of each row of a mixture, from whichever measures the table gives."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from ....schemas.units import plain_text
from ...composition import Measure, Points, are_too_few, is_within_solvent, mole_fractions
from ...source import DataSetError
from ..layout.panels import Panel
from ..refusal import TableError, quoted
from .blends import SEA_SALT, as_components, is_adjustable, made_of, salinity_in, taken_apart
from .block_reader import BlockReader, Faults
from .columns import Column
from .given import FRACTIONS, NAME_THE_REST, Given, position
from .headings import COMPOSITIONS, MEASURES, Heading, Strength
from .measures import BASES
from .naming import Components, Named, fluids_named, keys_of, molar_masses, stated_fluid
from .numbers import Floats, Indices
from .solutes import is_salinity, solute_in_remark

NO_MOLAR_MASS = "a mixture or a value per mole needs the molar mass; add molar_mass to [[fluid]]"

_RATIOS = {"mole_ratio": "mole_fraction", "mass_ratio": "mass_fraction"}
_FRACTION = r"(?P<basis>mole|molar|mass|weight) fractions?"
_OF = r" of (?P<name>.+?)(?: \(\d\))?"
_END = r"(?=$|[,;.](?: |$)| (?:and|in|at|for)\b)"
# "x1 is the mole fraction of A", "mole fraction x1 of A", "mole fraction of A, x1"
_DEFINITIONS = (
    rf"\bSYMBOL(?: is| denotes| ?[=:])(?: the)? {_FRACTION}(?:{_OF})?{_END}",
    rf"{_FRACTION},? SYMBOL\b(?:,?{_OF}{_END})?",
    rf"{_FRACTION} of (?P<name>\S+),? \(?SYMBOL\b",
)


@dataclass
class FluidRows:
    rows: Indices
    components: Components  # in the order of their keys
    fractions: Floats  # mole fractions, of these rows
    as_named: Components  # in the file's order, by which a paper numbers them


def _from_lists(given: Given, lists: list[list[float]], fluid: Named) -> list[Measure]:
    """Cells that give every component's fraction, or their proportions, in the order of the heading."""
    size, places = len(fluid.keys), given.places(fluid)
    order = [*places, *(i for i in range(size) if i not in places)]
    shares = np.array([lists[row] if len(lists[row]) == size else [np.nan] * size for row in fluid.rows])
    shares /= shares.sum(axis=1, keepdims=True) if given.basis in _RATIOS else 1
    measure = BASES[_RATIOS.get(given.basis, given.basis)].measure
    pairs = zip(order, shares.T, strict=False) if len(order) == size else ()
    return [Measure(measure, place, frozenset(), share) for place, share in pairs if place is not None]


class Composer:
    """For one column of values."""

    def __init__(self, reader: BlockReader, value: Column, panel: Panel, *states: Floats) -> None:
        self.reader, self.value, self.panel, self.states = reader, value, panel, states

    @cached_property
    def _given(self) -> list[Given]:
        reader, given = self.reader, {}
        for c in (*self.value.conditions, *(event.condition for event in reader.block.events)):
            if c.quantity in COMPOSITIONS and (c.quantity, c.subject) not in given:
                conditions = reader.conditions(self.value, self.panel, c.quantity, c.subject)
                values = reader.condition_numbers(*conditions, c.quantity).si
                given[c.quantity, c.subject] = Given(c.quantity, c.subject, values)
        columns = (column for basis in MEASURES for column in reader.columns_for(self.panel, basis))
        in_columns = [Given(c.quantity or "", c.heading.subject, c.amounts, c) for c in columns]
        overruled = {(each.basis, each.subject) for each in in_columns}
        return [*(each for kind, each in given.items() if kind not in overruled), *in_columns]

    def _incomplete(self, name: str) -> TableError:
        """The rest of the composition may stand in a column that was not understood."""
        unread = [c for c in self.panel.unread if c not in self.reader.read and not c.is_bookkeeping][:4]
        labels = " or ".join(column.label for column in unread)
        cause = f", and column {labels} holds none that can be converted" * bool(unread)
        problem = f"the composition of {name} is not given in full{cause}. In {{sidecar}},"
        cure = 'give mole_fractions, or say what a column holds, as in "w1", "100 x1" or "mole ratio".'
        return TableError(f"{problem} {cure}", mole_fractions=[], columns={c.key: "" for c in unread})

    def _check_definition(self, given: Given, place: int, fluid: Named) -> None:
        """The text around the table may define the symbol otherwise than custom does."""
        heading = given.column.heading if given.column else Heading("")
        if heading.strength == Strength.STATED or not re.fullmatch(r"(?i)[xw]_?\d", heading.text):
            return
        for line in self.reader.block.text_around:
            text = plain_text(line[:1000])
            found = (re.search(form.replace("SYMBOL", heading.text), text, re.I) for form in _DEFINITIONS)
            for match in filter(None, found):
                basis = "mole_fraction" if match["basis"].lower().startswith("mol") else "mass_fraction"
                whose = position(match["name"], fluid) if match["name"] else None
                if basis != given.basis or whose not in (None, place):
                    custom = f"{given.basis} of {fluid.components[place]['name']}".replace("_", " ")
                    problem = f"this heading means the {custom}, but the text says {quoted(match[0])}"
                    raise replace(given, basis=basis).refusal(f"{problem}. If the text is right,", fluid)

    def _in_file(self, fluid: Named) -> tuple[list[Measure], list[Given]]:
        """The measures, and those whose component is not said."""
        reader, measures, unowned = self.reader, [], []
        most_slips = 0.5 if reader.options.sought else 0.15
        for given in (given for given in self._given if given.basis in BASES):
            basis, column = BASES[given.basis], given.column
            if given.basis in (*FRACTIONS, *_RATIOS) and column and column.lists is not None:
                listed = _from_lists(given, column.lists, fluid)
                return listed, [given] * (not listed)
            if np.isnan(given.values[fluid.rows]).all():
                continue
            place, solvent = given.owner(fluid)
            if place is None:
                unowned.append(given)
                continue
            self._check_definition(given, place, fluid)
            whose = f"component {place + 1}" if self._n_fluids > 1 else fluid.components[place]["name"]
            values = reader.numbers(column, whose).si if column else given.values
            over = values[fluid.rows] > 1.02
            if column and given.basis in FRACTIONS and over.sum() > max(1, most_slips * len(over)):
                problem = "many fractions exceed 1, so none can be trusted. Set their unit in {sidecar}"
                raise column.refusal(f'{problem}, as in "%" or "ppm", or mend the header.', ask="units")
            solvent = solvent if is_within_solvent(basis.measure) else frozenset[int]()
            measures.append(Measure(basis.measure, place, solvent, values[fluid.rows] / basis.unit.factor))
        return measures, unowned

    def _in_options(self, fluid: Named) -> list[Measure]:
        options, measures = self.reader.options, []
        stated = [key for key in keys_of(stated_fluid(options) or []) if key in fluid.keys]
        order = list(dict.fromkeys([*stated, *fluid.keys]))
        for basis in (basis for basis in FRACTIONS if options.get(f"{basis}s")):
            if len(listed := options.get(f"{basis}s")) != len(order):
                what = "is one compound" if len(order) == 1 else f"has {len(order)} components"
                raise TableError(f"{len(listed)} fractions are given, but {fluid.name} {what}. Mend one.")
            shares = {fluid.keys.index(k): np.full(len(fluid.rows), listed[i]) for i, k in enumerate(order)}
            measures += [Measure(BASES[basis].measure, place, frozenset(), x) for place, x in shares.items()]
        return measures

    @cached_property
    def _remarks(self) -> dict[str, str]:
        lines, declared = self.reader.block.text_around, self.reader.options.declared_names
        return {line: name for line in lines if (name := solute_in_remark(line, declared))}

    def _check_pure(self, fluid: Named) -> None:
        """Ignoring a solute's concentration does not make it a pure liquid."""
        cure = f"but {fluid.name} is one compound. {NAME_THE_REST} in {{sidecar}}"
        for line in (line for line, subject in self._remarks.items() if position(subject, fluid) is None):
            problem = f"{quoted(line)} gives a composition, {cure}, and give its fractions."
            raise TableError(problem, mole_fractions=[])
        if fluid.role == "solute" and not self._given:
            raise TableError(f'a solute is named, {cure}; or set its column to "compound".', solvent="")
        for column in self.panel.all_of("ignore") if self.reader.options.get("plausibility") != "off" else ():
            of, values = column.heading.of, column.amounts[fluid.rows]
            is_solutes = of in MEASURES and (of not in FRACTIONS or fluid.role in ("solute", "salt"))
            if is_solutes and column.heading.subject in ("", "solute") and (values > 0).any():
                raise column.refusal(f"it is ignored, yet gives a composition, {cure}.", solvent="")

    def _volumes(self, rows: Indices, masses: Floats) -> Floats | None:
        """What a molarity needs: the volume that a mole of each component stands for at the row's density."""
        if self.value.quantity != "density":
            return None
        si, kind = self.reader.numbers(self.value).si[rows, None], self.value.unit.kind
        per_mole = kind in ("amount density", "molar volume")
        return (si if "volume" in kind else 1 / si) * (np.ones(len(masses)) if per_mole else masses)

    def _salinities(self, fluid: Named) -> dict[Column | None, Measure]:
        """They say how much sea salt there is, and nothing of any other solute."""
        names = [component["name"] for component in fluid.components]
        found = {g.column: salinity_in(g, self.reader) for g in self._given if SEA_SALT in names}
        return {
            column: Measure("Mass fraction", names.index(SEA_SALT), frozenset(), w[fluid.rows])
            for column, w in found.items()
            if w is not None
        }

    def _adjusted(self, fluid: Named) -> Named:
        """Seawater is standard seawater, unless a composition is given."""
        if not is_adjustable(fluid):
            return fluid
        options = self.reader.options
        in_table = any(np.isfinite(given.values[fluid.rows]).any() for given in self._given)
        in_table |= any(is_salinity(given.column.heading) for given in self._given if given.column)
        if in_table or any(options.get(f"{basis}s") for basis in FRACTIONS):
            return as_components(fluid)
        return fluid

    @np.errstate(all="ignore")
    def _mole_fractions(self, fluid: Named) -> Floats:
        """NaN in rows whose composition is missing or impossible."""
        size, name, masses = len(fluid.keys), fluid.name, molar_masses(fluid.components)
        if self.reader.options.sought == "composition":
            if self.value.unit.kind in ("amount density", "molar volume"):
                raise TableError("a density per mole needs the composition. Give densities by mass.")
            return np.full((len(fluid.rows), size), 1 / size)
        salinities = self._salinities(fluid)
        for given in (given for given in self._given if given.column not in salinities):
            given.check_within(fluid)
        stated = self._in_options(fluid) + list(salinities.values())
        if size == 1:
            self._check_pure(fluid)
            return np.ones((len(fluid.rows), 1))
        if np.isnan(masses).any():
            raise TableError(f"{NO_MOLAR_MASS}.")
        measures, unowned = self._in_file(fluid)
        if are_too_few(measures, size) and unowned:
            raise unowned[0].refusal(f"which component of {name} is meant is not said. To say it", fluid)
        if are_too_few(measures, size) and not stated:
            raise self._incomplete(name)
        measures += stated  # what the table does give must agree
        T, P = (state[fluid.rows] for state in self.states)
        try:
            fractions = mole_fractions(measures, Points(masses, T, P, self._volumes(fluid.rows, masses)))
        except DataSetError as error:
            cure = 'Use mass fractions or molalities, and for a mixed solvent "w1 in solvent".'
            raise TableError(f"{error}. {cure}") from None
        # Beside a binary's composition, a second measure that names no component may be another solute's.
        is_spare = size == 2 and len(measures) > 1
        doubtful = [g for g in self._given if g.basis == "concentration" or (is_spare and not g.subject)]
        for given in (given for given in (*unowned, *doubtful) if given.column not in salinities):
            given.check_restates(fluid, fractions)
        return fractions

    def fluids(self) -> tuple[list[FluidRows], Faults]:
        """A fluid that cannot be read costs only its own rows, unless no other can."""
        reader, fluids, errors = self.reader, list[FluidRows](), list[tuple[Indices, TableError]]()
        is_mixed = bool(self._given) or reader.options.sought == "composition"
        self._n_fluids = len(named := fluids_named(reader, self.value, self.panel, is_mixed))
        for rows, fluid in named:
            try:
                if isinstance(fluid, TableError):
                    raise fluid
                fluid = self._adjusted(fluid)
                components, fractions = fluid.components, self._mole_fractions(fluid)
            except TableError as error:
                errors.append((rows, error))
                continue
            if len(fluids) < 20:
                reader.options.note(f"fluid: {fluid.name}{made_of(components)}")
            if not reader.options.sought:  # a question keeps its names, which mean what the release says
                components, fractions = taken_apart(components, fractions)
            order = np.argsort(keys_of(components))
            fluids.append(FluidRows(rows, [components[i] for i in order], fractions[:, order], components))
        if not fluids:
            raise max(errors, key=lambda pair: len(pair[0]))[1]
        columns = " and ".join(given.column.label for given in self._given if given.column)
        unsound = f"the composition{f' in column {columns}' * bool(columns)} is missing or impossible"
        unsound += ": fractions must lie between 0 and 1 and add up to 1, unless their unit is set to %"
        reasons = [unsound, *(error.as_reason() for _, error in errors)]
        which = np.full(reader.length, -1)
        for fluid in fluids:
            which[fluid.rows[np.isnan(fluid.fractions[:, 0])]] = 0
        for number, (rows, _) in enumerate(errors, 1):
            which[rows] = number
        return fluids, [(which >= 0, pa.array(reasons).take(which.clip(0)))] if which.max() >= 0 else []
