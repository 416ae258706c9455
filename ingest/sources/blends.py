"""A user's own blend: a [[fluid]] section that has `components`."""

import math
from collections.abc import Callable
from typing import Any

from ...compounds.built_in import asking_for_composition, blend_name, built_in_fluid, trade_name
from ...compounds.identity import dissolved_in, identify, is_listed
from ...compounds.recipes import Recipe, mixed, spellings_of
from ...schemas.errors import InputError, UnknownFluidError
from .sidecar import FRACTIONS, unknown_key

Row = dict[str, Any]

_KEYS = ("name", "synonyms", "components", *FRACTIONS, "reference")
_SUM_TOLERANCE = 1e-3  # an analysis is rounded


def synonyms_of(entry: Row) -> list[str]:
    synonyms = entry.get("synonyms", [])
    return list(map(str, synonyms if isinstance(synonyms, list) else [synonyms]))


def _fraction(value: object, key: str) -> float:
    text = str(value).strip()
    try:
        number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        number = math.nan
    if not 0 <= number <= 1:
        raise InputError(f'{key} has {text}, but takes numbers from 0 to 1, or per cent as in "40 %".')
    return number


def _amounts(entry: Row, size: int) -> tuple[str, list[float]]:
    given = [key for key in FRACTIONS if key in entry]
    if len(given) != 1:
        raise InputError(
            "it needs either mass_fractions or mole_fractions, as in mass_fractions = [0.4, 0.6]."
        )
    (key,) = given
    values = entry[key] if isinstance(entry[key], list) else [entry[key]]
    if len(values) != size:
        raise InputError(f"it has {size} components, but {len(values)} {key}. Give one for each.")
    fractions = [_fraction(value, key) for value in values]
    if abs(sum(fractions) - 1) > _SUM_TOLERANCE * (1 + 1e-9):
        raise InputError(f"its {key} add up to {sum(fractions):.6g}, not to 1. Mend one.")
    return key, fractions


def _component(name: str, own: Callable[[str], Row | None]) -> Row:
    try:
        compound = own(name) or built_in_fluid(name) or identify(dissolved_in(name) or name)
    except UnknownFluidError as error:
        cure = f'Declare "{name}" in a [[fluid]] section above this one.'
        why = cure if asking_for_composition(name) else str(error).partition(" Give a CAS number")[0]
        more = f" Give its CAS number, InChI or SMILES. Or: {cure}" * (why not in (cure, str(error)))
        raise InputError(f'component "{name}": {why}{more}') from None
    if not compound["molar_mass_kg_mol"]:
        raise InputError(
            f'component "{name}" has no molar mass. Declare it above this blend, with its molar_mass.'
        )
    return compound


def _check_is_free(name: str) -> None:
    """One name must not mean two fluids, and a data file is read without this declaration."""
    if blend_name(name) or trade_name(name) or dissolved_in(name) or is_listed(name):
        raise InputError(f'"{name}" already means another fluid. Choose a name such as "our {name}".')


def recipe_of(entry: Row, name: str, reference: str, own: Callable[[str], Row | None]) -> Recipe:
    """`own` finds a fluid that the same file declares."""
    for key in sorted(entry.keys() - _KEYS):
        if "vol" in key.lower() and "fraction" in key.lower():
            raise InputError(
                "shares by volume depend on the state. Give mass_fractions, or for a gas mole_fractions."
            )
        raise InputError(f"in a blend, {unknown_key(key, _KEYS)}")
    names, synonyms = entry.get("components"), synonyms_of(entry)
    if not isinstance(names, list) or len(names) < 2 or not all(isinstance(each, str) for each in names):
        raise InputError('it needs two or more components, as in components = ["propane", "butane"].')
    for text in (name, *synonyms):
        if not text.strip() or " + " in text:
            raise InputError('a synonym needs some text, without " + ".')
        _check_is_free(text)
    key, fractions = _amounts(entry, len(names))
    parts = [_component(each.strip(), own) for each in names]
    if len({part["fluid_id"] for part in parts}) < len(parts):
        raise InputError("it names one component twice. Give each once.")
    # An analysis lists what it did not find, too.
    present = [(part, fraction) for part, fraction in zip(parts, fractions, strict=True) if fraction]
    components, x = mixed([part for part, _ in present], [f for _, f in present], key == "mass_fractions")
    spellings = [text for text in spellings_of(name, *synonyms) if not (blend_name(text) or is_listed(text))]
    return Recipe(name, spellings, components, x, str(entry.get("reference") or reference))


def in_words(recipe: Recipe) -> str:
    shares = zip(recipe.components, recipe.as_row()["mass_fractions"] or [1], strict=True)
    return ", ".join(f"{100 * w:.6g} % {compound['name']}" for compound, w in shares) + " by mass"
