"""Which fluid each row is about: what the file says, held against what the user says."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....compounds.built_in import asking_for_composition, built_in_fluid
from ....compounds.identity import described_by, dissolved_in, fits_description, identify
from ....compounds.ionic_liquids import ionic_liquid
from ....compounds.names import names_a_mixture, normalised
from ....compounds.search import entries_named
from ....schemas.errors import UnknownFluidError
from ...sources.declared import declared_as
from ..layout.panels import Panel
from ..layout.statements import components_in
from ..options import Options
from ..refusal import TableError, quoted
from .block_reader import BlockReader
from .columns import Column
from .headings import COMPOSITIONS
from .name_columns import Part, parts_in_columns
from .numbers import Floats, Indices, groups_of

Compound = dict[str, Any]  # a row of source_compounds
Components = list[Compound]
_Parts = tuple[Indices, list[list[Part]], bool]


@dataclass
class Named:
    """Some rows, and their fluid."""

    rows: Indices
    components: Components  # in the order written
    labels: list[str]  # their numbers or roles, if they have columns of their own
    names: list[str]  # as those columns give them, normalised
    solvent: frozenset[int]  # empty if it is not said
    options: Options
    role: str  # of the one column that names it, as "solute"

    def __post_init__(self) -> None:
        self.keys, self.name = keys_of(self.components), name_of(self.components)
        self.salts = [i for i, c in enumerate(self.components) if "." in (c["inchi"] or "/").split("/")[1]]


def keys_of(components: Components) -> list[str]:
    return [component["fluid_id"] for component in components]


def name_of(components: Components) -> str:
    return " + ".join(component["name"] for component in components)


def molar_masses(components: Components) -> Floats:
    return np.array([component["molar_mass_kg_mol"] for component in components], float)


def _differ(first: Components, second: Components) -> bool:
    return set(keys_of(first)) != set(keys_of(second))


def compound_named(name: str, options: Options, in_mixture: bool = False) -> Compound:
    if declared := declared_as(options.declared, name):
        return declared
    name = (in_mixture and dissolved_in(name)) or name
    found = (options.known and options.known(name)) or options.blend_beside(name) or built_in_fluid(name)
    if not found and (question := asking_for_composition(name)):
        raise UnknownFluidError(question)
    found = found or identify(name)
    return next((f.compound for f in options.declared if f.compound["fluid_id"] == found["fluid_id"]), found)


def _components(name: str, options: Options, is_solute: bool = False) -> Components:
    parts = components_in(name)
    return _each_once([compound_named(part, options, is_solute or len(parts) > 1) for part in parts])


def _each_once(components: Components) -> Components:
    if len(set(keys_of(components))) < len(components):
        raise UnknownFluidError(f"{quoted(name_of(components))} names one compound twice. Name each once.")
    return components


def _sidecar_fluid(options: Options) -> str | None:
    return " + ".join(options.sidecar.get("components", ())) or options.sidecar.get("compound")


def stated_fluid(options: Options) -> Components | None:
    """The one that the sidecar and the flags agree on."""
    names = filter(None, (_sidecar_fluid(options), options.flags.get("compound")))
    try:
        said = [_components(name, options) for name in names]
    except UnknownFluidError as error:
        raise TableError(str(error), compound="") from None
    if len(said) == 2 and _differ(*said):
        problem = f"{{sidecar}} says {name_of(said[0])}, but --compound says {name_of(said[1])}."
        raise TableError(f"{problem} Drop one of the two.")
    return said[0] if said else None


def _own_fluid(part: Part, name: str, why: str, options: Options) -> Components:
    compound = described_by(name, part.formula, part.molar_mass)
    written = quoted(part.names[0], 200)
    options.note(f"{written} {why}, and is kept as a fluid of its own, {compound['fluid_id']}")
    return [compound]


def _from_part(part: Part, options: Options) -> Components:
    """Of a compound's names, those that are understood must agree, also with its formula."""
    found, errors = [], []
    for name in part.names:
        try:
            found.append(_components(name, options, part.label == "solute"))
        except UnknownFluidError as error:
            errors.append(error)
    if not found:
        if (part.formula or part.molar_mass > 0) and " + " not in part.names[0] and not stated_fluid(options):
            return _own_fluid(part, part.names[0], "is not identified", options)
        raise errors[0]
    for other in (other for other in found[1:] if _differ(other, found[0])):
        raise UnknownFluidError(f"its names disagree: {name_of(found[0])} or {name_of(other)}? Mend one.")
    if len(found[0]) > 1 or fits_description(compound := found[0][0], part.formula, part.molar_mass):
        return found[0]
    given = part.formula or f"{1000 * part.molar_mass:g} g/mol"
    if ionic_liquid(normalised(part.names[0])):  # many of their names are loosely written
        return _own_fluid(part, f"{part.names[0]} ({given})", f"would be {compound['formula']}", options)
    problem = f"{compound['name']} is {compound['formula']}, but the table says {given}"
    raise UnknownFluidError(f"{problem}. Mend one, or write its SMILES in place of the name.")


def _parts_in_file(reader: BlockReader, value: Column, panel: Panel, is_mixed: bool) -> _Parts:
    """Each row's index into the lists of parts, and whether these are more than a reading of the title."""
    headed = any(condition.quantity == "compound" for condition in value.conditions)
    describing, same = reader.columns_for(panel, "formula", "molar_mass"), np.zeros(reader.length, np.int64)
    if not headed and (columns := reader.columns_for(panel, "compound", "identifier")):
        # A name that is not known at a glance may still be the only one that a row has.
        columns += [c for c in reader.columns_for(panel, "name") if describing or c.heading.subject]
        columns.sort(key=lambda column: column.quantity == "identifier")
        return *parts_in_columns(reader, columns, describing, is_mixed), True
    which, conditions = reader.conditions(value, panel, "compound")
    if conditions or stated_fluid(reader.options):
        names = list(dict.fromkeys(condition.value for condition in conditions))
        codes = np.array([*(names.index(condition.value) for condition in conditions), len(names)])[which]
        firm = len(names) > 1 or any(condition.firm for condition in conditions)
        return codes, [*([Part([name])] for name in names), []], firm
    # Columns such as "x hexane" and "x octane" name a mixture themselves.
    subjects = list(dict.fromkeys(c.heading.subject for c in reader.columns_for(panel, *COMPOSITIONS)))
    if len(subjects) > 1 and all(subject and not subject.isdecimal() for subject in subjects):
        return same, [[Part([" + ".join(subjects)])]], True
    if len(reader.options.declared) == 1:
        return same, [[Part([reader.options.declared[0].compound["name"]])]], True
    if columns := reader.columns_for(panel, "name"):
        numbered = [column for column in columns if column.heading.subject]
        return *parts_in_columns(reader, numbered or columns[:1], describing, is_mixed), True
    return same, [[]], True


def _may_mean(name: str, stated: Components, options: Options) -> bool:
    """So "xylene" may mean p-xylene and "sample 7" anything, but "benzene (99 %)" does not mean toluene."""
    name, keys = normalised(name), set(keys_of(stated))
    if names_a_mixture(name) and len(stated) == 1 and not options.declared:
        return False
    parts = [name, *(part.strip() for part in re.split(r"[()\[\];]|, ", name)), *name.split()]
    found = (entries_named(part, search_rare=False) for part in parts if len(part) > 3)
    candidates = next(filter(None, found), [])
    return not candidates or not keys.isdisjoint(entry.key for entry in candidates)


def _resolved(parts: list[Part], alone: bool, firm: bool, is_mixed: bool, options: Options) -> Components:
    stated = stated_fluid(options)
    if not parts:
        if stated is None:
            raise UnknownFluidError("no compound. Use --compound, or name it or its column in {sidecar}.")
        return stated
    try:
        found = _each_once([compound for part in parts for compound in _from_part(part, options)])
    except UnknownFluidError:
        # The user may say what the file's one unknown or ambiguous name stands for.
        first, name = parts[0], " + ".join(part.names[0] for part in parts)
        if not (stated and alone and len(parts) == 1 and _may_mean(name, stated, options)):
            raise
        if len(stated) == 1 and not fits_description(stated[0], first.formula, first.molar_mass):
            raise
        options.note(f"{quoted(name)} is taken to be {name_of(stated)}, as stated")
        return stated
    if not (stated and _differ(found, stated)):
        return found
    is_part = set(keys_of(found)) < set(keys_of(stated))
    is_mixed = is_mixed or parts[0].label in ("solute", "solvent", "salt")
    if not (is_part and is_mixed) and (firm or not (_sidecar_fluid(options) or is_part)):
        who = "{sidecar}" if _sidecar_fluid(options) else "--compound"
        cure = "Drop or mend one" + "; give what the file's compounds are dissolved in as solvent" * is_mixed
        raise TableError(f"the file says {name_of(found)}, but {who} says {name_of(stated)}. {cure}.")
    options.note(f"the file names {name_of(found)}, but {name_of(stated)} is taken, as stated")
    return stated


def _in_solvent(rows: Indices, parts: list[Part], components: Components, options: Options) -> Named:
    """With the solvent that the user names, which the table may leave out."""
    solvent = _components(name, options) if (name := options.get("solvent")) else []
    role = parts[0].label if len(parts) == 1 else ""
    if role in ("solute", "salt", "il", "solvent") and not solvent:
        own = _from_part(parts[0], options) if len(components) > 1 else components
        solvent = own if role == "solvent" else [c for c in components if c not in own]
    parts = parts if len(parts) == len(components) > 1 else []
    labels, names = [part.label for part in parts], [normalised(part.names[0]) for part in parts]
    missing = [compound for compound in solvent if compound["fluid_id"] not in keys_of(components)]
    components, labels = [*components, *missing], labels and [*labels, *["solvent"] * len(missing)]
    places = {i for i, label in enumerate(labels) if "solvent" in label}
    places |= {i for i, key in enumerate(keys_of(components)) if key in keys_of(solvent)}
    in_solvent = frozenset(places if len(places) < len(components) else ())
    return Named(rows, components, labels, names, in_solvent, options, role)


def fluids_named(
    reader: BlockReader, value: Column, panel: Panel, is_mixed: bool
) -> list[tuple[Indices, Named | TableError]]:
    """Groups of rows, each with its fluid or with why it has none."""
    codes, parts, firm = _parts_in_file(reader, value, panel, is_mixed)
    groups, options = groups_of(codes), reader.options
    alone = sum(bool(parts[codes[rows[0]]]) for rows in groups) == 1
    named: list[tuple[Indices, Named | TableError]] = []
    for rows in groups:
        own = parts[codes[rows[0]]]
        try:
            components = _resolved(own, alone, firm, is_mixed, options)
            named.append((rows, _in_solvent(rows, own, components, options)))
        except UnknownFluidError as error:
            texts = {column.key: "" for column in panel.unread if not own and column.is_text}
            named.append((rows, TableError(str(error), compound="", columns=texts)))
    return named
