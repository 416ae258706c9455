"""From what a user calls a fluid to that fluid in a release. Names in the registry need only DuckDB."""

import re
from collections.abc import Iterator

from ..answers.named import Named
from ..schemas.errors import UnknownFluidError
from .reader import Reader, Row, reader_of, rows
from .sql.connection import Connection
from .unknown_names import ADD_BUNDLED, explain_built_in, named_twice, not_found

__all__ = ["LISTED_MIXTURES", "find_fluid", "find_listed_fluid", "names_in", "rows"]

LISTED_MIXTURES = "`select name from fluids where n_components > 1` lists those it has."
_SAYS_THE_CURE = "listed structure|Name the hydrate|mass fraction w"  # better than a like name would


def _by_alias(reader: Reader, text: str) -> tuple[str, str] | None:
    found = reader.named(text)
    if len(found) > 1:
        candidates = ", ".join(f"{name} ({fluid_id})" for fluid_id, name in found)
        raise UnknownFluidError(f'"{text}" could be {candidates}. Give the one that is meant by its key.')
    return found[0] if found else None


def _compound(reader: Reader, text: str) -> Named:
    """Among the components of a mixture, the name of a solution means its solute."""
    if found := _by_alias(reader, text):
        return Named(*found, (0,))
    from ..compounds.identity import dissolved_in, hydrate_conversion, identify

    try:
        identity = identify(dissolved_in(text) or text)
    except UnknownFluidError as error:
        explain_built_in(reader, text)
        if re.search(_SAYS_THE_CURE, str(error)):
            raise
        why = str(error) if "could be" in str(error) else "`select name from fluids` lists those it has."
        raise not_found(reader, text, why) from None
    if found := _by_alias(reader, identity["fluid_id"]):
        return Named(*found, (0,))
    if advice := hydrate_conversion(identity):
        raise UnknownFluidError(advice)
    return Named(identity["fluid_id"], identity["name"], (0,), unlisted=True, identities=(identity,))


def _unlisted(reader: Reader, row: Row) -> Iterator[Row]:
    """The identities of a blend's components that the release lacks."""
    for key, name, inchi in zip(row["fluid_id"].split("+"), row["components"], row["inchis"], strict=True):
        if not reader.named(key):
            from ..compounds.identity import identify

            if not inchi:
                raise UnknownFluidError(f"The registry has no data for {row['name']}. {ADD_BUNDLED}")
            found = identify(inchi)
            yield found | {"name": name} if found["name"] == inchi else found


def _blend(reader: Reader, text: str) -> Named | None:
    """By a name of `named_fluids`."""
    if not (found := reader.blends(text)):
        return None
    if len(found) > 1:
        raise named_twice(reader, text, found)
    (row,) = found
    point = row["critical_temperature_k"], row["critical_density_kg_m3"]
    return Named(
        row["fluid_id"],
        row["name"],
        tuple(range(len(row["components"]))),
        unlisted=not reader.named(row["fluid_id"]),
        identities=tuple(_unlisted(reader, row)),
        usual=tuple(row["mole_fractions"] or ()),
        is_fixed=not row["is_adjustable"],
        components=tuple(row["components"]),
        critical_point=point if all(point) else None,
    )


def find_fluid(source: Connection | Reader, text: str) -> Named:
    """By name, synonym, CAS number or key, in any letter case; a mixture as "A + B", in any order."""
    if not isinstance(text, str) or not text.strip() or "\0" in text:
        raise UnknownFluidError("Give a fluid's name, CAS number or InChIKey.")
    reader = reader_of(source)
    if blend := _blend(reader, text):
        return blend
    if found := _by_alias(reader, text):
        return Named(*found, tuple(range(found[0].count("+") + 1)))
    if len(names_in(text)) > 1:
        return _mixture(reader, text)
    from ..compounds.identity import dissolved_in

    return _mixture(reader, f"{text} + water") if dissolved_in(text) else _compound(reader, text)


def names_in(text: str) -> list[str]:
    """The plus of (+)-limonene, or of an ion in a SMILES or an InChI, joins nothing."""
    spaced = re.split(r"\s\+\s", text)
    return spaced if len(spaced) > 1 or "/" in text else re.split(r"(?<![(\[])\+(?![)\]\d]?[)\]]|-)", text)


def _mixture(reader: Reader, text: str) -> Named:
    parts = [_blend(reader, part.strip()) or _compound(reader, part.strip()) for part in names_in(text)]
    if len({(part.fluid_id, part.usual) for part in parts}) < len(parts):
        raise UnknownFluidError(f'"{text}" names one compound twice. Give each component once.')
    keys = list(dict.fromkeys(key for part in parts for key in part.fluid_id.split("+")))
    fluid_id, order = "+".join(sorted(keys)), tuple(keys.index(key) for key in sorted(keys))
    reordered = " + ".join(part.name for part in parts)
    found = _by_alias(reader, fluid_id)
    identities = tuple({row["fluid_id"]: row for part in parts for row in part.identities}.values())
    if any(part.usual for part in parts):
        own = [dict(zip(part.fluid_id.split("+"), part.usual or [1.0], strict=True)) for part in parts]
        shares = tuple(tuple(each.get(key, 0.0) for key in sorted(keys)) for each in own)
        names = {
            key: name
            for part in parts
            for key, name in zip(part.fluid_id.split("+"), part.components or [part.name], strict=True)
        }
        components = tuple(names[key] for key in keys)
        return Named(fluid_id, reordered, order, not found, identities, shares=shares, components=components)
    if found:
        return Named(*found, order, reordered=reordered)
    name = " + ".join(parts[place].name for place in order)
    return Named(fluid_id, name, order, unlisted=True, identities=identities, reordered=reordered)


def find_listed_fluid(connection: Connection, text: str) -> Named:
    named = find_fluid(connection, text)
    if named.unlisted and named.components:
        raise UnknownFluidError(f"The registry has no data of {named.name} itself. {LISTED_MIXTURES}")
    if named.unlisted and len(named.order) > 1:
        raise UnknownFluidError(f'The registry has no mixture "{text}". {LISTED_MIXTURES}')
    if named.unlisted:
        raise UnknownFluidError(f'The registry has no fluid "{text}". To add its data: pvtreg run FILE')
    return named
