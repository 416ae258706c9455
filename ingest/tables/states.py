"""The temperature, pressure and phase of each row: from a column, from conditions, or from the options."""

import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...schemas.units import ATMOSPHERE_PA, Unit, parse_unit
from .columns import Column, Panel
from .header import Block, Event
from .headings import FRACTIONS, STATES, UNIT_KINDS, VALUES
from .numbers import NUMBER, Cells, Floats, Indices, Mask, matches, pc
from .options import Options
from .refusal import TableError, quoted
from .statements import Condition, amount, conditions_in, phase_word, pressure_word

PRESSURE_KINDS = ("reported", "ambient", "saturation", "unknown")
PHASE_CODES = (None, "liquid", "gas", "fluid")
REPORTED, AMBIENT, SATURATION, UNKNOWN = range(4)

_DITTO = r"""(?i)^(?:["”″〃„]|''|-"-|ditto|do\.|same)$"""
_NOTE_MARK = re.compile(r"\^?[a-j]|[*†‡§ᵃᵇᶜᵈ]+|\([a-j]\)|\[[a-j\d]\]")


@dataclass
class Numbers:
    """A quantity for each row of a block. `faults` pairs the rows that lack it with the reason."""

    written: Floats
    si: Floats
    faults: list[tuple[Mask, str | pa.Array]] = field(default_factory=list)


def coded(text: pa.Array) -> tuple[Indices, list[str]]:
    encoded = text.dictionary_encode()
    return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary.to_pylist()


class BlockReader:
    """Reads the cells of one table, with the decimal mark that its columns agree on."""

    def __init__(self, block: Block, panels: list[Panel], options: Options) -> None:
        self.block, self.panels, self.options = block, panels, options
        self.length = len(block.rows)
        self.numeric = [c for panel in panels for c in panel.all_of(*UNIT_KINDS, *FRACTIONS, "uncertainty")]
        conditions = [*(e.condition for e in block.events), *(c for cs in block.across.values() for c in cs)]
        self._marks = set().union(*(column.cells.marks for column in self.numeric))
        self._marks = (
            self._marks or Cells.of([c.value for c in conditions if c.unit and "e" not in c.value]).marks
        )
        self._read: dict[Column, Numbers] = {}
        self._filled: dict[Column, Indices] = {}
        self._section = np.searchsorted([event.row for event in block.events], block.rows, side="right")

    def mark(self, cells: Cells, quantity: str | None, place: str) -> str | None:
        if stated := self.options.get("decimal"):
            return stated
        if cells.marks or not cells.ambiguous.any():
            return next(iter(cells.marks)) if len(cells.marks) == 1 else None
        doubtful = cells.text.filter(cells.ambiguous)
        own = "," if matches(doubtful, ",").any() else "."
        # No temperature or density is written in thousands only, but pressures are.
        others = [
            c.cells
            for c in self.numeric
            if c.quantity in ("temperature", *FRACTIONS) and c.cells.ambiguous.any()
        ]
        told = self._marks or {"," if matches(c.text.filter(c.ambiguous), ",").any() else "." for c in others}
        if len(told) == 1:
            return next(iter(told))
        separator = self.block.sheet.separator
        if own == "." and not told and separator != ";" and (separator == "," or cells.ambiguous.all()):
            return "."
        if quantity != "pressure" and not told and cells.ambiguous[cells.kinds >= NUMBER].all():
            return own
        example = doubtful[0].as_py()
        raise TableError(
            f"{quoted(example)} could be {example.replace(own, '.')} or {example.replace(own, '')}. Set "
            'decimal = "." or "," in {sidecar}, or use --decimal.',
            place,
            decimal="",
        )

    def filled_from(self, column: Column) -> Indices:
        """The row whose cell holds for each row, where a state is written once for a group of rows."""
        if column not in self._filled:
            cells, own = column.cells, np.arange(self.length)
            ditto = matches(cells.text, _DITTO)
            written = np.flatnonzero(~cells.blank)
            followed = np.append(cells.blank[1:], False)[written]
            repeats = (
                pc.equal(cells.text[1:], cells.text[:-1]).to_numpy(zero_copy_only=False) & ~cells.blank[1:]
            )
            # A gap in a column that is otherwise full is a missing value, not a repeated one.
            once = len(written) > 0 and followed.mean() > 0.5 and not repeats.any()
            if once and cells.blank[0] and column.quantity in STATES and len(self.panels) == 1:
                raise TableError(
                    "the first rows have no value, and later ones have it only now and then. Write it in the "
                    "first row of each group, or in every row.",
                    f"column {column.label}",
                )
            source = np.maximum.accumulate(np.where(ditto | (cells.blank & once), 0, own))
            self._filled[column] = (
                np.where(self._section[source] == self._section, source, own)
                if column.quantity == "pressure"
                else source
            )
        return self._filled[column]

    def _in_si(self, column: Column, written: Floats, unit: Unit) -> Floats:
        """A cell may carry a unit of its own, or the mark of a footnote."""
        si = unit.to_si(written, self.options.atmosphere)
        codes, suffixes = coded(column.cells.suffixes)
        for code, suffix in enumerate(suffixes[:1000]):
            own = parse_unit(suffix, rare=False) if suffix else None
            if suffix and not (
                _NOTE_MARK.fullmatch(suffix)
                or suffix == "%"
                and column.quantity in VALUES
                and "±" in column.cells.text[int(np.argmax(codes == code))].as_py()
            ):
                fits = own is not None and own.kind == unit.kind
                si = np.where(
                    codes == code, own.to_si(written, self.options.atmosphere) if own and fits else np.nan, si
                )
        return np.where(codes < 1000, si, np.nan)

    def numbers(self, column: Column) -> Numbers:
        if column not in self._read:
            cells, unit = column.cells, column.heading.full_unit
            assert unit is not None
            written = cells.values(self.mark(cells, column.quantity, f"column {column.label}"))
            si, text, blank = self._in_si(column, written, unit), cells.text, cells.blank
            if unit.gauge:
                self.options.note(
                    f"column {column.label}: gauge pressure, so {self.options.atmosphere:g} Pa is added"
                )
            if column.quantity in STATES:
                source = self.filled_from(column)
                written, si, text, blank = written[source], si[source], text.take(source), blank[source]
            name = (column.quantity or "").replace("_", " ")
            faults: list[tuple[Mask, str | pa.Array]] = [(blank, f"no {name}")]
            if (unread := np.isnan(si) & ~blank).any():
                shown = pc.utf8_slice_codeunits(text, 0, 40)
                faults.append(
                    (unread, pc.binary_join_element_wise(f'the {name} "', shown, '" is not a number', ""))
                )
            self._read[column] = Numbers(written, si, faults)
        return self._read[column]

    def columns_for(self, value: Column, panel: Panel, *quantities: str) -> list[Column]:
        """Those of its own panel, else those that stand before all the panels."""
        first = self.panels[0]
        start = min((column.index for column in first.all_of(*VALUES)), default=first.end)
        return panel.all_of(*quantities) or [c for c in first.all_of(*quantities) if c.index < start]

    def _events_for(self, value: Column, panel: Panel, quantity: str, subject: str) -> list[Event]:
        events = [
            e for e in self.block.events if (e.condition.quantity, e.condition.subject) == (quantity, subject)
        ]
        own = [c for c in value.conditions if (c.quantity, c.subject) == (quantity, subject)]
        in_grid = (
            len(
                {
                    c.value
                    for column in panel.all_of(*VALUES)
                    for c in column.conditions
                    if c.quantity == quantity
                }
            )
            > 1
        )
        start, end = (value.index, value.index + 1) if in_grid else (panel.start, panel.end)
        places = {e.column for e in events if e.column is not None}
        places |= {j for j, cs in self.block.across.items() if any(c.quantity == quantity for c in cs)}
        if in_grid or sum(any(p.start <= j < p.end for j in places) for p in self.panels) > 1:
            events = [e for e in events if e.column is None or start <= e.column < end]
        if own:
            first = self.block.header_rows[0]
            events = [Event(first, None, own[-1]), *(e for e in events if e.row > first)]
        return events

    def conditions(
        self, value: Column, panel: Panel, quantity: str, subject: str = ""
    ) -> tuple[Indices, list[Condition]]:
        """Which condition holds for each row; -1 if none does."""
        events = self._events_for(value, panel, quantity, subject)
        if not events and quantity in ("temperature", "pressure"):
            found = {
                c
                for line in self.block.footnotes
                for c in conditions_in(line, set())
                if c.quantity == quantity
            }
            events = [Event(-1, None, c) for c in found if len(found) == 1 and not self.options.get(quantity)]
        if (
            self.options.get(quantity)
            and quantity != "compound"
            and len(events) == 1
            and not events[0].condition.firm
        ):
            events = []
        if events and events[-1].row > self.block.rows[0] or len(events) > 1:
            for row in self.block.strays:
                if (
                    re.search(r"\d", text := self.block.sheet.prose(row))
                    and quantity != "compound"
                    and self.block.sheet.n_filled[row] <= len(self.panels)
                ):
                    raise TableError(
                        f'{quoted(text)} may start a new group of rows, but is not understood. Write it as in "T = 298.15 K", or put # before it.',
                        self.block.sheet.place(row),
                    )
        which = np.searchsorted([event.row for event in events], self.block.rows, side="right") - 1
        return which, [event.condition for event in events]

    def condition_numbers(self, which: Indices, conditions: list[Condition], name: str) -> Numbers:
        cells = Cells.of([c.value if c.unit else "" for c in conditions])
        written = np.array(
            [self._one_number(c.value, cells, name) if c.unit else np.nan for c in conditions] + [np.nan]
        )
        si = [
            c.unit.to_si(w, self.options.atmosphere) if c.unit else np.nan
            for c, w in zip(conditions, written, strict=False)
        ]
        numbers = Numbers(written[which], np.array([*si, np.nan])[which])
        numbers.faults.append((np.isnan(numbers.si), f"no {name.replace('_', ' ')}"))
        return numbers

    def _one_number(self, text: str, among: Cells, quantity: str) -> float:
        cell = Cells.of([text])
        return float(
            cell.values(self.mark(among, quantity, self.block.place) if cell.ambiguous[0] else None)[0]
        )

    def _agreed(self, columns: list[Column]) -> Numbers:
        """A state may stand twice, in two units."""
        first = self.numbers(columns[0])
        for other in columns[1:]:
            tolerance = {"atol": 0.06} if other.quantity == "temperature" else {"rtol": 5e-3}
            both = ~np.isnan(first.si + self.numbers(other).si)
            if not both.any() or np.isclose(first.si, self.numbers(other).si, **tolerance)[both].mean() < 0.9:
                raise TableError(
                    f'both hold a {other.quantity}, and they differ. Set one to "ignore" in {{sidecar}}.',
                    f"columns {columns[0].label} and {other.label}",
                    columns={column.key: "" for column in columns},
                )
        return first

    def _from_options(self, quantity: str) -> tuple[Indices, list[Condition]]:
        if not (text := self.options.get(quantity)):
            choices = (
                '"298.15 K"'
                if quantity == "temperature"
                else '"saturation", "ambient", "unknown" or a value such as "0.1 MPa"'
            )
            raise TableError(
                f"no {quantity}. Add a column, or say what it is ({choices}) with --{quantity} or in {{sidecar}}.",
                self.block.place,
                **{quantity: ""},
            )
        word = pressure_word(text) if quantity == "pressure" else None
        condition = Condition(quantity, word) if word else amount(text)
        if (
            condition is None
            or condition.quantity != quantity
            or Cells.of([condition.value]).ambiguous[0]
            and "," in text
        ):
            raise TableError(
                f'{quantity} = {quoted(text)} is not understood. Write a number and a unit, as in "0.1 MPa" or "298.15 K".'
            )
        if condition.unit:
            condition = Condition(
                quantity,
                f"{float(Cells.of([condition.value]).values(',' if ',' in text else '.')[0]):.17e}",
                condition.unit,
            )
        return np.zeros(self.length, np.int64), [condition]

    def _own_or_stated(self, value: Column, panel: Panel, quantity: str) -> tuple[Indices, list[Condition]]:
        which, conditions = self.conditions(value, panel, quantity)
        if not conditions:
            return self._from_options(quantity)
        if len(conditions) == 1 and not value.conditions:
            self.options.note(
                f"{quantity} from the text around the table: {conditions[0].value} {conditions[0].unit.text if conditions[0].unit else ''}".strip()
            )
        self._note_unused(quantity)
        return which, conditions

    def _note_unused(self, quantity: str) -> None:
        if self.options.get(quantity):
            self.options.note(
                f"{quantity} = {quoted(self.options.get(quantity))} is not used, since the file gives its own"
            )

    def _state_columns(self, value: Column, panel: Panel, quantity: str) -> list[Column]:
        if any(condition.quantity == quantity for condition in value.conditions):
            return []
        return self.columns_for(value, panel, quantity)

    def temperature(self, value: Column, panel: Panel) -> Numbers:
        if columns := self._state_columns(value, panel, "temperature"):
            self._note_unused("temperature")
            return self._agreed(columns)
        return self.condition_numbers(*self._own_or_stated(value, panel, "temperature"), "temperature")

    def _is_saturated(self, value: Column, panel: Panel) -> bool:
        headings = [column.heading for column in panel.all_of("density")]
        coexisting = any(h.phase == "gas" for h in headings) and any(h.phase != "gas" for h in headings)
        stated = [
            self.options.get("pressure", ""),
            *(
                e.condition.value
                for e in self.block.events
                if e.condition.firm and e.condition.quantity == "pressure"
            ),
        ]
        at_boiling = any(column.heading.saturated for column in panel.all_of("temperature"))
        return (
            coexisting or at_boiling or value.heading.saturated or "saturation" in map(pressure_word, stated)
        )

    def pressure(
        self, value: Column, panel: Panel, saturation_table: bool
    ) -> tuple[Numbers, NDArray[np.int64]]:
        """Also the kind of each pressure, as an index into PRESSURE_KINDS."""
        saturated = saturation_table or self._is_saturated(value, panel)
        columns = self._state_columns(value, panel, "pressure")
        vapour = self.columns_for(value, panel, "vapour_pressure")
        kinds = np.full(self.length, SATURATION if saturated else REPORTED)
        elsewhere = self.conditions(value, panel, "pressure")[1] or self.options.get("pressure")
        if vapour and (saturated or not (columns or elsewhere)):
            columns, kinds[:] = vapour[:1], SATURATION
        if columns:
            if not saturated:
                self._note_unused("pressure")
            found = self._agreed(columns)
            codes, texts = coded(
                pc.if_else(
                    pa.array(np.isnan(found.si)), columns[0].cells.text.take(self.filled_from(columns[0])), ""
                )
            )
            words = [pressure_word(text) for text in texts]
            kinds = np.where(
                np.array([w is not None for w in words])[codes],
                np.array([PRESSURE_KINDS.index(w or "reported") for w in words])[codes],
                kinds,
            )
            for column in self.columns_for(value, panel, "pressure_kind"):
                codes, texts = coded(column.cells.text)
                kinds = np.array([PRESSURE_KINDS.index(pressure_word(text) or "reported") for text in texts])[
                    codes
                ]
        elif saturated and not elsewhere:
            found = Numbers(np.full(self.length, np.nan), np.full(self.length, np.nan))
        else:
            which, conditions = self._own_or_stated(value, panel, "pressure")
            found = self.condition_numbers(which, conditions, "pressure")
            kinds = np.array(
                [REPORTED if c.unit else PRESSURE_KINDS.index(c.value) for c in conditions] + [REPORTED]
            )[which]
            if value.heading.saturated:
                return Numbers(np.full(self.length, np.nan), np.full(self.length, np.nan)), np.full(
                    self.length, SATURATION
                )
        si = np.where((kinds == AMBIENT) & np.isnan(found.si), ATMOSPHERE_PA, found.si)
        return Numbers(
            found.written, si, [(rows & (kinds == REPORTED), reason) for rows, reason in found.faults]
        ), kinds

    def phase(self, value: Column, panel: Panel) -> tuple[Indices, list[tuple[Mask, str | pa.Array]]]:
        """Indices into PHASE_CODES. A column overrules the heading: the WebBook heads every isotherm "l"."""
        stated = PHASE_CODES.index(value.heading.phase or self.options.get("phase"))
        columns = self.columns_for(value, panel, "phase")
        if columns and len({c.heading.phase for c in panel.all_of("density")}) < 2:
            text = columns[0].cells.text
            if columns[0].cells.blank.any():  # the WebBook leaves a cell out of its vapour rows
                last = self.block.sheet.last_cells(self.block.rows).text
                slipped = columns[0].cells.blank & matches(last, "^(vapor|liquid|supercritical)$")
                text = pc.if_else(pa.array(slipped), last, text)
            codes, texts = coded(text)
            blank = Cells.of(texts).missing
            phases = np.array(
                [stated if b else PHASE_CODES.index(phase_word(t)) for t, b in zip(texts, blank, strict=True)]
            )
            reasons = pc.binary_join_element_wise(
                'the phase is "', pc.utf8_slice_codeunits(text, 0, 40), '", not liquid, gas or fluid', ""
            )
            return phases[codes], [(((phases == 0) & ~blank)[codes], reasons)]
        which, conditions = (
            self.conditions(value, panel, "phase")
            if not value.heading.phase
            else (np.full(self.length, -1), [])
        )
        return np.array([*(PHASE_CODES.index(c.value) for c in conditions), stated])[which], []
