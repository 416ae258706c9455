"""Which fluid each row is about, and in what proportions."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ...schemas.errors import UnknownFluidError
from ..declared import names_of
from ..identity import entries_named, identify
from ..names import normalised
from .columns import Column, Panel
from .headings import FRACTIONS, Strength
from .numbers import Floats, Indices, Mask, pc
from .options import Options
from .refusal import TableError, quoted
from .statements import components_in
from .states import BlockReader, coded

Compound = dict[str, Any]
Faults = list[tuple[Mask, str | pa.Array]]

_JOIN = "\x1f"


@dataclass
class FluidRows:
    rows: Mask
    components: list[Compound]  # in the order of their keys
    fractions: Floats  # mole fractions, for all rows of the block


def _keys(components: list[Compound]) -> list[str]:
    return [component["fluid_id"] for component in components]


def _name(components: list[Compound]) -> str:
    return " + ".join(component["name"] for component in components)


def _compound(name: str, options: Options) -> Compound:
    for fluid in options.declared:
        if normalised(name) in names_of(fluid):
            return fluid.compound
    found = identify(name)
    return next((f.compound for f in options.declared if f.compound["fluid_id"] == found["fluid_id"]), found)


def _components(name: str, options: Options) -> list[Compound]:
    components = [_compound(part, options) for part in components_in(name)]
    if len(set(_keys(components))) < len(components):
        raise UnknownFluidError(f"{quoted(name)} names one compound twice. Name each component once.")
    return components


def _stated(options: Options) -> list[Compound] | None:
    """The fluid that the sidecar and the flags agree on."""
    sidecar = " + ".join(options.sidecar.get("components", ())) or options.sidecar.get("compound")
    try:
        said = [_components(name, options) for name in (sidecar, options.flags.get("compound")) if name]
    except UnknownFluidError as error:
        raise TableError(str(error), compound="") from None
    if len(said) == 2 and sorted(_keys(said[0])) != sorted(_keys(said[1])):
        raise TableError(
            f"{{sidecar}} says {_name(said[0])}, but --compound says {_name(said[1])}. Drop one of the two."
        )
    return said[0] if said else None


def _from_names(names: list[str], options: Options) -> list[Compound]:
    """A row may name its fluid in several ways. Those that are understood must agree."""
    found, errors = [], []
    for name in names:
        try:
            found.append(_components(name, options))
        except UnknownFluidError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    for other in found[1:]:
        if sorted(_keys(other)) != sorted(_keys(found[0])):
            raise UnknownFluidError(f"its names disagree: {_name(found[0])} or {_name(other)}? Mend one.")
    return found[0]


def _labels(reader: BlockReader, value: Column, panel: Panel) -> tuple[Indices, list[list[str]], bool]:
    """The file's names for each row's fluid, and whether they are more than a reading of its title."""
    own = [c.value for c in value.conditions if c.quantity == "compound"]
    columns = [] if own else reader.columns_for(value, panel, "compound", "identifier")
    which, conditions = reader.conditions(value, panel, "compound")
    if not columns and not own and not conditions:
        named = reader.columns_for(value, panel, "name")
        columns = [] if _stated(reader.options) or reader.options.declared and len(named) != 1 else named[:1]
    if not columns:
        firm = any(condition.firm for condition in conditions) or len({c.value for c in conditions}) > 1
        names = list(dict.fromkeys(condition.value for condition in conditions))
        codes = np.array([*(names.index(condition.value) for condition in conditions), len(names)])
        return codes[which], [*([name] for name in names), []], firm
    texts = [column.cells.text.take(reader.filled_from(column)) for column in columns]
    codes, joined = coded(pc.binary_join_element_wise(*texts, _JOIN))
    labels = []
    for row in joined:
        cells = [
            (c, f"SMILES={t}" if "smiles" in c.heading.text.lower() else t)
            for c, t in zip(columns, row.split(_JOIN), strict=False)
            if t
        ]
        numbered = {c.heading.subject: t for c, t in reversed(cells) if c.heading.subject}
        mixture = [" + ".join(numbered[n] for n in sorted(numbered))] if numbered else []
        labels.append(mixture or [text for _, text in cells])
    return codes, labels, True


def _resolved(labels: list[list[str]], firm: bool, options: Options) -> list[list[Compound] | str]:
    """For each label its components, or why there are none."""
    stated, results = _stated(options), []
    only = options.declared[0].compound if len(options.declared) == 1 else None
    for names in labels:
        try:
            found = (
                _from_names(names, options)
                if names
                else stated or ([only] if only and len(labels) == 1 else None)
            )
        except UnknownFluidError as error:
            candidates = {entry.key for entry in entries_named(normalised(names[0]), search_rare=False)}
            # The user may say what the file's one unknown or ambiguous name stands for.
            if (
                not stated
                or sum(map(bool, labels)) > 1
                or (candidates and not candidates.issuperset(_keys(stated)))
            ):
                results.append(str(error))
                continue
            options.note(f"{quoted(names[0])} is taken to be {_name(stated)}, as stated")
            found = stated
        if found and stated and sorted(_keys(found)) != sorted(_keys(stated)):
            if firm or not (
                options.sidecar.get("compound")
                or options.sidecar.get("components")
                or set(_keys(found)) < set(_keys(stated))
            ):
                said = "--compound" if options.flags.get("compound") else "{sidecar}"
                raise TableError(
                    f"the file says {_name(found)}, but {said} says {_name(stated)}. Drop or mend one of the two."
                )
            options.note(f"the title names {_name(found)}, but {_name(stated)} is taken, as stated")
            found = stated
        results.append(found or "no compound. Name it with --compound, in a column, or in {sidecar}.")
    return results


def _position(subject: str, components: list[Compound], options: Options) -> int | None:
    if subject.isdecimal():
        return int(subject) - 1 if 1 <= int(subject) <= len(components) else None
    try:
        key = _compound(subject, options)["fluid_id"]
    except UnknownFluidError:
        return None
    return _keys(components).index(key) if key in _keys(components) else None


def _listed_fractions(column: Column, size: int) -> Floats:
    codes, texts = coded(column.cells.text)
    lists = np.full((len(texts), size), np.nan)
    for row, text in zip(lists, texts, strict=True):
        try:
            row[:] = np.array(json.loads(text), float).reshape(size)
        except (ValueError, TypeError):
            continue
    return lists[codes]


def _given_fractions(
    reader: BlockReader, value: Column, panel: Panel, components: list[Compound]
) -> tuple[str, dict[int, Floats]]:
    """The basis, and the fractions that are given, by component."""
    options, size = reader.options, len(components)
    for column in reader.columns_for(value, panel, "fraction_list"):
        return "mole_fraction", dict(enumerate(_listed_fractions(column, size).T))
    for basis in FRACTIONS:
        conditions = [*value.conditions, *(event.condition for event in reader.block.events)]
        subjects = {c.subject: None for c in conditions if c.quantity == basis}
        subjects |= {c.heading.subject: c for c in reader.columns_for(value, panel, basis)}
        given = {}
        for subject, column in subjects.items():
            if (
                column
                and (unit := column.heading.full_unit)
                and unit.factor == 0.01
                and reader.block.sheet.name
                and column.heading.strength < Strength.STATED
            ):
                _check_percent_format(column, options)
            if (position := _position(subject, components, options)) is None:
                if column and subject and not subject.isdecimal() and len(subjects) >= size:
                    continue  # a table of several mixtures
                example = f'"{basis.replace("_", " ")} of {components[0]["name"]}"'
                raise TableError(
                    f"which component of {_name(components)} this fraction belongs to is not said. Head it "
                    f'"{"xw"[basis != "mole_fraction"]}1" or {example}, or say so in {{sidecar}}.',
                    f"column {column.label}" if column else reader.block.place,
                    columns={column.key: ""} if column else {},
                )
            numbers = (
                reader.numbers(column)
                if column
                else reader.condition_numbers(*reader.conditions(value, panel, basis, subject), basis)
            )
            given[position] = numbers.si
        if not given and len(listed := options.get(f"{basis}s", ())) == size:
            order = _keys(_stated(options) or components)
            given = {
                _keys(components).index(key): np.full(reader.length, x)
                for key, x in zip(order, listed, strict=True)
            }
        if len(given) >= size - 1:
            return basis, given
    raise TableError(
        f'the composition of {_name(components)} is not given in full. Add mole or mass fractions as columns "x1" or "w1", or in {{sidecar}}.',
        reader.block.place,
        mole_fractions=[],
    )


def _check_percent_format(column: Column, options: Options) -> None:
    """A workbook stores a cell that shows 25% as 0.25."""
    typed = column.cells.typed
    if column.key not in options.by_column("units") and np.any(typed > 0) and not np.any(typed > 1):
        raise TableError(
            'the values are all 1 or less, so the cells may be formatted as percent. Set the unit to "1" or "%" in {sidecar}.',
            f"column {column.label}",
            units={column.key: ""},
        )


def _mole_fractions(reader: BlockReader, value: Column, panel: Panel, components: list[Compound]) -> Floats:
    """NaN in rows whose fractions are missing or impossible."""
    basis, given = _given_fractions(reader, value, panel, components)
    rest = 1 - np.sum(list(given.values()), axis=0)
    fractions = np.column_stack(
        [given.get(i, np.where(np.abs(rest) < 1e-9, 0, rest)) for i in range(len(components))]
    )
    sound = (fractions >= 0).all(axis=1) & (np.abs(fractions.sum(axis=1) - 1) < 5e-3)
    fractions[~sound] = np.nan
    if basis == "mass_fraction":
        fractions /= [component["molar_mass_kg_mol"] for component in components]
    return fractions / fractions.sum(axis=1, keepdims=True)


def _check_pure(reader: BlockReader, value: Column, panel: Panel, name: str) -> None:
    conditions = [*value.conditions, *(event.condition for event in reader.block.events)]
    columns = [
        c
        for c in reader.columns_for(value, panel, *FRACTIONS, "concentration")
        if set(c.distinct) - {"0", "1", "0.0", "1.0"} or len(c.distinct) > 1
    ]
    if columns or any(condition.quantity in FRACTIONS for condition in conditions):
        raise TableError(
            f'a composition is given, but {name} is one compound. Name the mixture as "A + B", with mole or mass '
            'fractions, or set the column to "ignore" in {sidecar}.',
            f"column {columns[0].label}" if columns else reader.block.place,
            components=[],
            columns={column.key: "" for column in columns},
        )


def _named_by_fractions(reader: BlockReader, value: Column, panel: Panel) -> list[str]:
    """Columns such as "x hexane" and "x octane" name a mixture themselves."""
    subjects = list(dict.fromkeys(c.heading.subject for c in reader.columns_for(value, panel, *FRACTIONS)))
    return (
        [" + ".join(subjects)] if len(subjects) > 1 and all(s and not s.isdecimal() for s in subjects) else []
    )


def fluids_of(reader: BlockReader, value: Column, panel: Panel) -> tuple[list[FluidRows], Faults]:
    codes, labels, firm = _labels(reader, value, panel)
    used = np.unique(codes).tolist()
    labels = [
        labels[code] or ([] if _stated(reader.options) else _named_by_fractions(reader, value, panel))
        for code in used
    ]
    results = _resolved(labels, firm, reader.options)
    if all(isinstance(result, str) for result in results):
        raise TableError(str(results[0]), compound="")
    fluids: list[FluidRows] = []
    faults: Faults = []
    has_mixtures = any(not isinstance(result, str) and len(result) > 1 for result in results)
    for code, components in zip(used, results, strict=True):
        rows = codes == code
        if isinstance(components, str):
            faults.append((rows, components.replace("{sidecar}", "the sidecar")))
            continue
        reader.options.note(f"fluid: {_name(components)}")
        if len(components) == 1:
            if not has_mixtures:
                _check_pure(reader, value, panel, _name(components))
            fluids.append(FluidRows(rows, components, np.ones((reader.length, 1))))
            continue
        fractions, order = _mole_fractions(reader, value, panel, components), np.argsort(_keys(components))
        faults.append(
            (
                rows & np.isnan(fractions[:, 0]),
                "the fractions are missing, or do not lie between 0 and 1 and add up to 1",
            )
        )
        fluids.append(FluidRows(rows, [components[i] for i in order], fractions[:, order]))
    return fluids, faults
