"""The pages of the names that stand for a composition, such as R410A, air and seawater."""

from collections.abc import Iterator

import numpy as np

from ...answers.substance import Substance
from ...registry.loading import load_substances
from ...registry.lookup import rows
from ...registry.sql.connection import Connection
from ..markup import page_of, render
from ..wording import Row
from .densities import DensityTable, table_at
from .round_states import blend_states

# Only those whose components the release lists; the others would all have to be estimated on the spot.
_BLENDS = """
    SELECT *, concat_ws('-', name, source_id) AS page, fluid_id IN (SELECT fluid_id FROM fluids) AS is_listed
    FROM named_fluids WHERE list_has_all((SELECT list(fluid_id) FROM fluids), string_split(fluid_id, '+'))
    ORDER BY name, source_id"""


def blends(connection: Connection) -> list[Row]:
    return [*rows(connection, _BLENDS)]


def _table(substance: Substance) -> DensityTable | None:
    fits = substance.choosable(None)
    grid = blend_states(substance.components, np.array(substance.named.usual or [1.0]))
    return table_at(grid, fits, lambda states: substance.answer(fits, states, True, False)[1])


def blend_pages(connection: Connection) -> Iterator[tuple[str, str]]:
    found, names = (
        blends(connection),
        dict(connection.execute("SELECT fluid_id, name FROM fluids").fetchall()),
    )
    for blend, substance in zip(found, load_substances(connection, [b["name"] for b in found]), strict=True):
        shares = (blend[name] or [1.0] for name in ("mole_fractions", "mass_fractions"))
        parts = zip(blend["fluid_id"].split("+"), blend["components"], *shares, strict=True)
        is_known = isinstance(substance, Substance)
        context = {
            "blend": blend,
            "names": names,
            "parts": sorted(parts, key=lambda part: -part[-1]),
            "densities": _table(substance) if is_known else None,
            "cautions": substance.notices if is_known else [str(substance)],
        }
        yield page_of("blends", blend["page"]), render("blend.html", "../", **context)
