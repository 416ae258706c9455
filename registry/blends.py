"""A release's blends as the reader of tables takes them."""

from ..compounds.recipes import Recipe
from .lookup import find_fluid
from .reader import Reader, Row

_OF_A_COMPOUND = ("fluid_id", "name", "cas", "inchi", "formula", "molar_mass_kg_mol")


def blend_as_compound(reader: Reader, text: str) -> Row | None:
    """None if the release has no blend of this name."""
    if not reader.blends(text):
        return None
    named = find_fluid(reader, text)
    keys = named.fluid_id.split("+")
    found = {row["fluid_id"]: row for row in (*reader.of_fluids("fluids", keys), *named.identities)}
    components = [{column: found[key][column] for column in _OF_A_COMPOUND} for key in keys]
    return Recipe(
        named.name, [], components, list(named.usual) or [1.0], "", not named.is_fixed
    ).as_compound()
