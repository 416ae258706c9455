"""The fluids of blends.toml and trade_fluids.toml."""

import tomllib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from .names import normalised
from .recipes import Recipe, mixed, spellings_of

Row = dict[str, Any]

_ASHRAE = "The nominal composition of ANSI/ASHRAE Standard 34"
_PREFIXES = ("R", "HFC", "HCFC", "HFO", "Freon", "refrigerant")
_WITHOUT_LETTER = ("R507A", "R509A")  # the trade leaves it out, since there is no B


@cache
def _listed(name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))


def trade_fluids() -> dict[str, Row]:
    return _listed("trade_fluids")


def _typed(name: str) -> str:
    return normalised(name.replace("®", "").replace("™", ""))


@cache
def _trade_spellings() -> dict[str, str]:
    return {
        text: name
        for name, entry in trade_fluids().items()
        for text in spellings_of(name, *entry.get("synonyms", ()))
    }


def trade_name(text: str) -> str | None:
    return _trade_spellings().get(_typed(text))


def trade_fluid(name: str) -> Row:
    """Its row of `source_compounds`."""
    from .identity import made_up_key

    entry = trade_fluids()[name]
    mass = entry.get("molar_mass_g_mol")
    return dict.fromkeys(("cas", "inchi", "formula")) | {
        "fluid_id": made_up_key(name),
        "name": name,
        "synonyms": spellings_of(name, *entry.get("synonyms", ())) + entry.get("element", []),
        "molar_mass_kg_mol": mass and round(mass / 1000, 10),
    }


@cache
def _blends() -> dict[str, Row]:
    """The entries by name, each with its spellings."""
    entries = [
        entry | {"spellings": spellings_of(entry["name"], *entry["synonyms"])}
        for entry in _listed("blends")["blend"]
    ]
    for name, percentages in _listed("blends")["ashrae"].items():
        numbers = [name[1:], *[name[1:-1]] * (name in _WITHOUT_LETTER)]
        spellings = spellings_of(*(prefix + number for number in numbers for prefix in _PREFIXES))
        spellings += [f"r{joint}{name[1:-1]} {name[-1].lower()}" for joint in ("", " ", "-") if name[4:]]
        entries.append(
            {"name": name, "spellings": spellings, "mass_fractions": percentages, "reference": _ASHRAE}
        )
    return {entry["name"]: entry for entry in entries}


@cache
def _blend_spellings() -> dict[str, str]:
    return {text: name for name, entry in _blends().items() for text in entry["spellings"]}


def blend_name(text: str) -> str | None:
    return _blend_spellings().get(_typed(text))


def _recipe(name: str, describe: Callable[[str, str], Row]) -> Recipe:
    entry, inchis = _blends()[name], _listed("blends")["inchis"]
    amounts = entry.get("mass_fractions") or entry["mole_fractions"]
    parts = [describe(part, inchis[part]) if part in inchis else trade_fluid(part) for part in amounts]
    point = entry.get("critical_point")
    return Recipe(
        name,
        entry["spellings"],
        *mixed(parts, amounts.values(), by_mass="mass_fractions" in entry),
        entry["reference"],
        entry.get("is_adjustable", False),
        point and (point["temperature_k"], point["density_kg_m3"]),
    )


@cache
def _from_inchi(name: str, inchi: str) -> Row:
    """Without the lists of compounds, which take seconds to load."""
    from rdkit.Chem import InchiToInchiKey

    from .formula import molar_mass

    row = {"fluid_id": InchiToInchiKey(inchi), "name": name, "inchi": inchi}
    return row | {"molar_mass_kg_mol": molar_mass(None, inchi)}


def _from_lists(name: str, inchi: str) -> Row:
    from .identity import identify

    row = identify(inchi)
    return row | {"name": name} if row["name"].startswith("InChI=") else row


def built_in_rows() -> list[Row]:
    """Of `named_fluids`."""
    return [_recipe(name, _from_inchi).as_row() for name in _blends()]


def built_in_fluid(text: str) -> Row | None:
    """The blend or the trade fluid of this name, as a compound."""
    if name := blend_name(text):
        return _recipe(name, _from_lists).as_compound()
    return trade_fluid(name) if (name := trade_name(text)) else None


def is_built_in(text: str) -> bool:
    """For text that may be anything. Tables speak of air or steam without being about them."""
    name = blend_name(text) or trade_name(text)
    return name not in (None, "air", "steam") and (len(text) > 4 or text.upper() == name)


def open_names() -> list[str]:
    return [name for entry in _listed("blends")["open"] for name in entry["names"]]


def asking_for_composition(text: str) -> str | None:
    """What to tell a user who names a fluid that has no one composition, such as LNG."""
    for entry in _listed("blends")["open"]:
        if _typed(text) in spellings_of(*entry["names"]):
            return (
                f'"{text}" is a mixture whose composition varies. Give its components and their fractions, '
                f"as in: pvtreg density {entry['example']}. To ask by the name, declare yours in a "
                "fluids.toml, as a [[fluid]] with a name, components, and mole_fractions or mass_fractions, "
                "and take that in with `pvtreg run fluids.toml`."
            )
    return None
