"""Users' own fluids: the [[fluid]] sections of a sidecar, or of a file of their own."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...compounds.constants import UNITS, molar_refraction
from ...compounds.formula import molar_mass
from ...compounds.identity import CAS, INCHI_KEY, from_smiles, identify, is_made_up, made_up_key
from ...compounds.names import normalised
from ...compounds.recipes import shares_of, spellings_of
from ...compounds.search import entries_named
from ...schemas.errors import InputError, UnknownFluidError
from ...schemas.units import parse_quantity
from ..source import Reading, Source
from .blends import in_words, recipe_of, synonyms_of
from .sidecar import FRACTIONS, is_blend, parse_sidecar, unknown_key

_IDENTIFIERS = ("inchi", "smiles", "inchikey", "cas")
# The kind of unit, the SI unit, and the range beyond which a value must be a slip.
_CONSTANTS = {
    "critical_temperature": ("temperature", "K", 2, 1e4),
    "critical_pressure": ("pressure", "Pa", 5e4, 1e9),
    "critical_volume": ("molar volume", "m3/mol", 2e-5, 2e-2),
    "acentric_factor": (None, "1", -0.5, 3),
    "molar_refraction": ("molar volume", "m3/mol", 3e-7, 2e-3),
    "melting_temperature": ("temperature", "K", 0.1, 4000),
}
_NUMBERS = _CONSTANTS | {
    "molar_mass": ("molar mass", "kg/mol", 1e-3, 1e3),
    "refractive_index": (None, "1", 1.0001, 2.5),
    "density": ("density", "kg/m3", 50, 25_000),
}
_KEYS = ("name", "synonyms", *_IDENTIFIERS, "formula", *_NUMBERS, "reference")


@dataclass(frozen=True)
class Declared:
    compound: dict[str, Any]  # a row of source_compounds; a blend's also has its "recipe"
    constants: list[dict[str, Any]]  # rows of declared_constants


def _number(entry: dict[str, Any], key: str) -> float:
    kind, unit, low, high = _NUMBERS[key]
    try:
        value = parse_quantity(str(entry[key]), kind) if kind else float(str(entry[key]))
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        span = f"{low:g} and {high:g} {unit if kind else ''}".strip()
        raise InputError(
            f'{key} is "{entry[key]}", but must lie between {span}. Check the value and its unit.'
        )
    return value


def _structure(entry: dict[str, Any], name: str) -> dict[str, Any] | None:
    """The compound that the entry's identifiers agree on; without any, the listed compound of that name."""
    found = []
    for key in filter(entry.__contains__, _IDENTIFIERS):
        text = str(entry[key]).strip()
        try:
            found.append(from_smiles(text, name) if key == "smiles" else identify(text))
        except UnknownFluidError:
            # The lists need not know a number or key, if the structure or the molar mass is given too.
            if not (CAS if key == "cas" else INCHI_KEY).fullmatch(text):
                raise
    keys = {row["fluid_id"] for row in found} | ({str(entry["inchikey"])} if "inchikey" in entry else set())
    if len(keys) > 1:
        raise InputError(
            f"its identifiers lead to different compounds, {' and '.join(sorted(keys))}. Mend one."
        )
    if found or keys:
        return found[0] if found else {"fluid_id": keys.pop()}
    try:
        return identify(name) if not name.isupper() or entries_named(normalised(name)) else None
    except UnknownFluidError:
        return None


def _compound(entry: dict[str, Any], name: str) -> dict[str, Any]:
    row = {"fluid_id": made_up_key(name), "cas": None, "inchi": None, "formula": None}
    row |= _structure(entry, name) or {}
    for key in ("cas", "formula"):
        row[key] = row[key] or (str(entry[key]) if key in entry else None)
    try:
        known = row.get("molar_mass_kg_mol") or (row["formula"] and molar_mass(row["formula"]))
    except ValueError as error:
        raise InputError(f"formula: {error}. Mend it, or leave it out.") from None
    given = _number(entry, "molar_mass") if "molar_mass" in entry else None
    if known and given and abs(given / known - 1) > 5e-3:
        raise InputError(
            f"molar_mass is {1e3 * given:g} g/mol, but {row['formula']} has {1e3 * known:.2f} g/mol. "
            "Mend it, or give a different fluid a name of its own."
        )
    if not (known or given or is_made_up(row["fluid_id"])):
        raise InputError('its key needs smiles, inchi, or the molar mass, as in molar_mass = "226 g/mol".')
    return row | {"name": name, "synonyms": synonyms_of(entry) or None, "molar_mass_kg_mol": known or given}


def _declare(entry: dict[str, Any], reference: str, earlier: list[Declared]) -> Declared:
    for key in () if is_blend(entry) else entry.keys() - _KEYS:
        raise InputError(unknown_key(key, (*_KEYS, "components", *FRACTIONS)))
    name = str(entry.get("name", "")).strip()
    if not name or " + " in name:
        raise InputError('it needs a name, without " + ", as in name = "oil A".')
    if is_blend(entry):
        return Declared(recipe_of(entry, name, reference, partial(declared_as, earlier)).as_compound(), [])
    compound = _compound(entry, name)
    reference = str(entry.get("reference") or reference)
    values = {key: (_number(entry, key), reference) for key in _CONSTANTS if key in entry}
    if ("refractive_index" in entry) != ("density" in entry):
        raise InputError(
            "refractive_index and density go together, both at one temperature. Give the other too."
        )
    if "refractive_index" in entry and "molar_refraction" not in values:
        if not compound["molar_mass_kg_mol"]:
            raise InputError("refractive_index is of use only with molar_mass. Add that, or leave it out.")
        n, density = _number(entry, "refractive_index"), _number(entry, "density")
        refraction = molar_refraction(n, density, compound["molar_mass_kg_mol"])
        values["molar_refraction"] = refraction, f"From n = {n:g} and {density:g} kg/m3; {reference}"
    rows = [
        {"fluid_id": compound["fluid_id"], "constant": key, "value": value, "unit": UNITS[key]}
        | {"reference": cited}
        for key, (value, cited) in values.items()
    ]
    return Declared(compound, rows)


def declared_fluids(options: dict[str, Any], path: str) -> list[Declared]:
    fluids, taken = [], set()
    for number, entry in enumerate(options.get("fluid", []), 1):
        try:
            fluid = _declare(entry, options.get("citation") or "Declared by the user", fluids)
            labels = {fluid.compound["fluid_id"], *names_of(fluid)}
            if labels & taken:
                raise InputError("it is declared twice. Keep one section.")
        except (InputError, UnknownFluidError) as error:
            raise InputError(f'{path}, fluid "{entry.get("name", number)}": {error}') from None
        taken |= labels
        fluids.append(fluid)
    return fluids


def names_of(fluid: Declared) -> set[str]:
    """The normalised texts by which a table can refer to the fluid."""
    row = fluid.compound
    others = row["recipe"].spellings if "recipe" in row else row["synonyms"] or ()
    return {normalised(text) for text in (row["name"], row["fluid_id"], row["cas"], *others) if text}


def declared_as(fluids: Iterable[Declared], name: str) -> dict[str, Any] | None:
    return next((fluid.compound for fluid in fluids if normalised(name) in names_of(fluid)), None)


def blend_spellings(entries: list[dict[str, Any]]) -> set[str]:
    """Of some [[fluid]] sections, without the time that checking them takes."""
    blends = filter(is_blend, entries)
    return {text for each in blends for text in spellings_of(str(each.get("name", "")), *synonyms_of(each))}


def with_declared(fluids: list[Declared], compounds: Iterable[dict[str, Any]] = ()) -> dict[str, Any]:
    """The fields of a `Reading` for these declarations and the file's other `compounds`."""
    blends = [fluid.compound for fluid in fluids if "recipe" in fluid.compound]
    parts = [part for blend in blends for part, _ in shares_of(blend)]
    own = [fluid.compound for fluid in fluids if "recipe" not in fluid.compound]
    return {
        "source_compounds": list({row["fluid_id"]: row for row in (*compounds, *parts, *own)}.values()),
        "declared_constants": [row for fluid in fluids for row in fluid.constants],
        "declared_blends": [blend["recipe"].as_row() for blend in blends],
    }


def _meaning(compound: dict[str, Any]) -> str:
    return in_words(compound["recipe"]) if "recipe" in compound else compound["fluid_id"]


def read_declared_fluids(source: Source) -> Reading:
    options = parse_sidecar(source.data, source.path)
    fluids = declared_fluids(options, source.path)
    if not fluids:
        raise InputError(f"{source.path}: no fluid is declared. Start each one with a line [[fluid]].")
    return Reading(
        "fluids",
        origin=None,
        doi=options.get("doi"),
        citation=options.get("citation"),
        year=options.get("year"),
        licence=options.get("licence"),
        **with_declared(fluids),
        notes=[f"declares {f.compound['name']} as {_meaning(f.compound)}" for f in fluids],
    )
