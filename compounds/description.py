"""The rows of `fluids`, `aliases`, `families` and `constants`: all of a fluid but its data."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import pyarrow as pa

from ..schemas.arrow import Tables, concatenate, from_rows
from . import names
from .constants import known_constants
from .families import smiles_and_families
from .faults import fault_of, has_its_water
from .formula import atom_counts, molar_mass
from .hydrates import split_name
from .identity import CAS, FORMULA, MADE_UP, identify, is_made_up, shown_name, usable_entry
from .ionic_liquids import usual_name
from .lists import Entry, common_compounds, is_first_edition
from .plant_names import numbers_named, plant_names_of, solute_of
from .salts import salt_with, salts_named
from .search import entries_named
from .short_forms import short_forms_of

Row = dict[str, Any]

_IDENTIFIER, _NAME, _SOURCE_NAME, _LISTED_SYNONYM, _SOURCE_SYNONYM = range(5)
_SYNONYMS_PER_COMPOUND = 15
# The aliases that a blend's name cannot displace. The others are a list's or a paper's loose synonyms.
OWN_ALIASES = f"NOT contains(fluid_id, '+') AND (priority < {_LISTED_SYNONYM} OR fluid_id LIKE '{MADE_UP}%')"


def _by_fluid(table: pa.Table, wanted: Iterable[str]) -> dict[str, list[Row]]:
    import pyarrow.compute as pc

    groups = defaultdict(list)
    for row in table.filter(pc.field("fluid_id").isin(pa.array(wanted, pa.string()))).to_pylist():
        groups[row["fluid_id"]].append(row)
    return groups


def _commonest(values: Iterable[Any]) -> Any:
    counts = Counter(value for value in values if value)
    return min(counts, key=lambda value: (-counts[value], len(str(value)), value), default=None)


def _name(key: str, entry: Entry | None, rows: list[Row]) -> str:
    """A name that stays as sources come and go, where there is one."""
    if entry and (entry.own or key in common_compounds().by_key):
        name = shown_name(entry)
        if not _misleads(name.lower(), key):
            return name
    # A table that gave only a structure has that for a name.
    written = [row["name"] for row in rows if not row["name"].startswith("InChI=")]
    name = _commonest(written) or (shown_name(entry) if entry else key)
    return name if is_made_up(key) else usual_name(names.normalised(name)) or name


def _compound(key: str, entry: Entry | None, rows: list[Row]) -> Row:
    if not rows and not entry:
        identify(key)  # raises, saying that the key is unknown
    said = {column: _commonest(row[column] for row in rows) for column in ("cas", "formula", "inchi")}
    if entry:
        said = {"cas": entry.cas or said["cas"], "formula": entry.formula, "inchi": entry.inchi}
    mass = _commonest(row["molar_mass_kg_mol"] for row in rows)
    if not mass and (said["formula"] or said["inchi"]):
        mass = molar_mass(said["formula"], said["inchi"])
    return {
        "fluid_id": key,
        "name": _name(key, entry, rows),
        "n_components": 1,
        "molar_mass_kg_mol": mass,
        "n_carbons": _n_carbons(said["formula"], said["inchi"]),
    } | said


def _n_carbons(formula: str | None, inchi: str | None) -> int | None:
    try:
        return atom_counts(inchi.split("/")[1] if inchi and "/" in inchi else formula or "")["C"]
    except ValueError:  # an oil, say, has no formula
        return None


def _is_another_in_a_plant(name: str, key: str) -> bool:
    """Whether a normalised name is that of a solution, of the compound's hydrate, or of several compounds."""
    stem, waters = split_name(name) or (name, 0)
    if waters and (entry := usable_entry(key)) and stem in entry.names:
        return True
    if solute_of(name) or len(numbers_named(name)) > 1 or len(salts_named(name)) > 1:
        return True
    return bool(numbers_named(name) or salts_named(name)) and identify(name)["fluid_id"] != key


def _misleads(alias: str, key: str) -> bool:
    """Whether the alias also means a mixture or another compound."""
    name = names.normalised(alias)
    if not is_first_edition():
        if _is_another_in_a_plant(name, key):
            return True
        if numbers_named(name) or salts_named(name):
            return False
    meant = entries_named(name, search_rare=False)
    if len(meant) == 1 and meant[0].own:
        return meant[0].key != key
    return names.names_a_mixture(name) or any(entry.key != key for entry in meant)


def _is_sound_synonym(synonym: str, fluid: Row) -> bool:
    if is_made_up(key := fluid["fluid_id"]):
        return True
    if fluid["inchi"] and not has_its_water(synonym.lower(), fluid["inchi"]):
        return False
    return not (FORMULA.fullmatch(synonym) or CAS.fullmatch(synonym) or _misleads(synonym, key))


def _unique_formula(fluid: Row) -> list[str]:
    """CO2 and CH4; every formula with more carbon may have isomers."""
    formula = fluid["formula"] or ""
    isomers = {entry.key for entry in common_compounds().by_formula.get(formula, [])}
    small = not formula.startswith("C") or not formula[1:2].isdigit() or formula in ("C2H6", "C3H8", "C2H4")
    return [formula] if small and isomers == {fluid["fluid_id"]} else []


def _aliases(fluid: Row, rows: list[Row]) -> dict[str, int]:
    key = fluid["fluid_id"]
    entries = common_compounds().by_key.get(key) or filter(None, [usable_entry(key)])
    own, listed = plant_names_of(fluid["cas"]), []
    if fluid["inchi"] and (salt := salt_with(key, fluid["inchi"])):
        listed += salt.names[1:]
    for entry in (entry for entry in entries if not fault_of(entry)):
        trusted = [name for name in entry.names if name and names.is_trusted(name, entry)]
        own += short_forms_of(entry)
        (own if entry.own else listed).extend(trusted[:_SYNONYMS_PER_COMPOUND])
        listed += [form for name in trusted if len(forms := names.spellings(name)) > 4 for form in forms[:2]]
    synonyms = {
        _SOURCE_SYNONYM: {synonym for row in rows for synonym in row["synonyms"] or ()},
        _LISTED_SYNONYM: set(listed),
        _SOURCE_NAME: {row["name"] for row in rows},
    }
    aliases = {
        s.lower(): rank for rank, group in synonyms.items() for s in group if _is_sound_synonym(s, fluid)
    }
    aliases |= {name.lower(): _NAME for name in (fluid["name"], *own, *_unique_formula(fluid))}
    aliases |= {text.lower(): _IDENTIFIER for text in (key, fluid["cas"], fluid["inchi"]) if text}
    return aliases


def _constants(fluid: Row, declared: list[Row]) -> list[Row]:
    key = fluid["fluid_id"]
    known = [] if is_made_up(key) else known_constants(key, fluid["cas"], fluid["inchi"])
    declared = sorted(declared, key=lambda row: (row["reference"], row["value"]), reverse=True)
    chosen = {row["constant"]: row for row in (*known, *declared)}
    columns = ("constant", "value", "unit", "reference")
    return [{"fluid_id": key} | {c: chosen[name][c] for c in columns} for name in sorted(chosen)]


def fluid_names(fluid_ids: list[str], source_compounds: pa.Table) -> dict[str, str]:
    """The names that `describe_fluids` would give."""
    keys = sorted({key for fluid_id in fluid_ids for key in fluid_id.split("+")})
    described = _by_fluid(source_compounds, keys)
    named = {key: _name(key, usable_entry(key), described[key]) for key in keys}
    return {fluid_id: " + ".join(named[key] for key in fluid_id.split("+")) for fluid_id in fluid_ids}


def describe_fluids(
    fluid_ids: Iterable[str], source_compounds: pa.Table, declared_constants: pa.Table
) -> Tables:
    """The tables for these fluids and their components, whatever the order of the arguments' rows."""
    fluid_ids = set(fluid_ids)
    keys = sorted({key for fluid_id in fluid_ids for key in fluid_id.split("+")})
    described, declared = _by_fluid(source_compounds, keys), _by_fluid(declared_constants, keys)
    fluids, aliases, constants, families = {}, {}, [], []
    for key in keys:
        entry = usable_entry(key)
        fluids[key] = _compound(key, entry, described[key])
        if inchi := fluids[key]["inchi"]:
            fluids[key]["smiles"], found = smiles_and_families(inchi, entry.smiles if entry else "")
            families += [{"fluid_id": key, "family": family} for family in found]
        aliases[key] = _aliases(fluids[key], described[key])
        constants += _constants(fluids[key], declared[key])
    named = {key: fluid["name"] for key, fluid in fluids.items()}
    return concatenate(
        [_tables(fluids, aliases, constants, families), name_mixtures(fluid_ids.difference(keys), named)]
    )


def name_mixtures(fluid_ids: Iterable[str], component_names: dict[str, str]) -> Tables:
    fluids, aliases = {}, {}
    for fluid_id in fluid_ids:
        components = fluid_id.split("+")
        name = " + ".join(component_names[key] for key in components)
        fluids[fluid_id] = {"fluid_id": fluid_id, "name": name, "n_components": len(components)}
        aliases[fluid_id] = {name.lower(): _NAME, fluid_id.lower(): _IDENTIFIER}
    return _tables(fluids, aliases, [], [])


def _tables(
    fluids: dict[str, Row], aliases: dict[str, dict[str, int]], constants: list[Row], families: list[Row]
) -> Tables:
    alias_rows = [
        {"fluid_id": fluid_id, "alias": alias, "priority": priority}
        for fluid_id in sorted(aliases)
        for alias, priority in sorted(aliases[fluid_id].items())
    ]
    return {
        "fluids": from_rows("fluids", [fluids[fluid_id] for fluid_id in sorted(fluids)]),
        "aliases": from_rows("aliases", alias_rows),
        "families": from_rows("families", families),
        "constants": from_rows("constants", constants),
    }
