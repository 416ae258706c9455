"""What to tell a user whose name for a fluid the release does not know."""

from ..schemas.errors import UnknownFluidError
from .reader import Reader, Row
from .storage.stored import literal

ADD_BUNDLED = "They come with the bundled data: pvtreg run --reference-data"

_SPELLINGS = """SELECT alias, name, priority FROM aliases WHERE priority > 0
    UNION ALL SELECT unnest(spellings), name, 1 FROM named_fluids"""


def explain_built_in(reader: Reader, text: str) -> None:
    """Raises if pvtreg knows the name, but the release has no fluid for it."""
    from ..compounds.built_in import asking_for_composition, blend_name, trade_name

    if question := asking_for_composition(text):
        raise UnknownFluidError(question)
    if name := trade_name(text):
        is_there = reader.named(name)
        cure = f"Did you mean {name}?" if is_there else f"It has no densities of {name}. {ADD_BUNDLED}"
        raise UnknownFluidError(f'The registry has no fluid "{text}". {cure}')
    if (name := blend_name(text)) and not reader.blends(name):
        raise UnknownFluidError(
            f'This release does not know the name "{text}". Name the compounds, as in "A + B", '
            "or ask a release that `pvtreg run` makes now."
        )


def named_twice(reader: Reader, text: str, rows: list[Row]) -> UnknownFluidError:
    with reader.connected() as connection:
        paths = dict(connection.execute("SELECT source_id, path FROM sources").fetchall())
    meanings = sorted(
        f"the blend of {paths[row['source_id']]}" if row["source_id"] else f"the fluid {row['fluid_id']}"
        for row in rows
    )
    return UnknownFluidError(f'"{text}" could be {" or ".join(meanings)}. Rename one, and run again.')


def _suggestion(reader: Reader, text: str) -> str | None:
    from ..compounds.built_in import open_names, trade_fluids
    from ..compounds.suggestions import bare, most_slips, nearest, of_the_same_range

    typed = bare(text)[:200]
    others = f"SELECT lower(name), name, 1 FROM unnest([{', '.join(map(literal, open_names()))}]) t(name)"
    with reader.connected() as connection:
        candidates = connection.execute(
            f"""SELECT damerau_levenshtein(letters, {literal(typed)}) AS slips, priority > 2, alias, name
            FROM (SELECT *, translate(alias, ' _-', '') AS letters FROM ({_SPELLINGS} UNION ALL {others}))
            WHERE abs(length(letters) - {len(typed)}) <= {most_slips(typed)}
                AND slips <= {most_slips(typed)}"""
        ).fetchall()
        known = connection.execute("SELECT name FROM named_fluids ORDER BY name").fetchall()
    ranges = [*(name for (name,) in known), *(name for name in trade_fluids() if name[0].isupper())]
    near, relatives = nearest(text, candidates), of_the_same_range(text, ranges)
    if relatives and len(near) != 1:
        return f"Of that range, pvtreg knows {', '.join(relatives)}."
    return f"Did you mean {', '.join(near)}?" if near else None


def not_found(reader: Reader, text: str, why: str) -> UnknownFluidError:
    """`why` gives way to a suggestion, unless it lists what the name could be."""
    if "could be" not in why:
        why = _suggestion(reader, text) or why
    return UnknownFluidError(f'The registry has no fluid "{text}". {why}')
