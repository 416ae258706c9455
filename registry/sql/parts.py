"""The fits that mixtures build on."""

from ...models.catalogue import MODELS
from ..storage.stored import listed

SPANNING = (
    f"rank IS NOT NULL AND model IN {listed(name for name, model in MODELS.items() if model.spans_liquid)}"
)
_SURFACES = listed(name for name, model in MODELS.items() if model.covers_gas)
MIXABLE = f"({SPANNING}) OR (rank IS NOT NULL AND model IN {_SURFACES})"


def with_parts(fits: str, stored: str = "stored.fits") -> str:
    """A subquery: these rows of `fits`, each with the rows that it builds on as the list `parts`.

    `stored` has the fits of all releases, since a mixture whose refit failed still builds on earlier ones.
    """
    links = f"SELECT DISTINCT fit_id AS owner, unnest(builds_on) AS part_id FROM {fits}"
    parts = f"""SELECT DISTINCT ON (fit_id) * EXCLUDE (covariance) FROM {stored}
        WHERE fit_id IN (SELECT part_id FROM ({links}))"""
    return f"""(SELECT f.*, p.parts FROM {fits} f LEFT JOIN (
        SELECT owner, list(part ORDER BY part.fluid_id) AS parts
        FROM ({links}) JOIN ({parts}) part ON part.fit_id = part_id GROUP BY owner
    ) p ON p.owner = f.fit_id)"""
