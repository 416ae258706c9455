"""Fits a fluid again without some of its papers, and asks that fit for what they measured."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...answers.fit import Fit
from ...answers.turns import is_density
from ...models.method import METHOD
from ...schemas.arrow import Tables, from_rows
from ..data.assembly import assemble
from ..data.fluid import Fluid, Points
from ..data.region import liquid_points
from ..judging.cases.case import spread_over
from ..judging.decisions import without_unused
from ..mixture.mixing import fit_mixing
from ..results.outcome import Candidate
from ..settings import Settings
from ..whole_liquid.surface import fit_whole_liquid


def is_left_out(source_id: str) -> bool:
    """By its id, which is a hash. So a paper is left out of all its fluids, and stays so."""
    return int(source_id, 16) % METHOD.papers_per_trial == 0


def _parted(inputs: Tables) -> tuple[Tables, Tables]:
    """The inputs without the left-out papers, and with their densities alone."""

    def among_them(table: pa.Table) -> pc.Expression:
        keys = pa.array(filter(is_left_out, table["source_id"].unique().to_pylist()), pa.string())
        return pc.field("source_id").isin(keys) & (pc.field("origin") == "measured")

    kept = {name: inputs[name].filter(~among_them(inputs[name])) for name in ("observations", "properties")}
    asked = inputs["observations"].filter(among_them(inputs["observations"]))
    return inputs | kept, {name: inputs[name] for name in ("fluids", "constants")} | {"observations": asked}


def _refitted(fluid: Fluid, settings: Settings) -> Fit | None:
    """None where a reference equation sets the fit, whose uncertainty is not that of measurements."""
    computed = fluid.origins().get("computed")
    if "measured" not in fluid.origins() or (
        computed and (computed.uncertainty <= METHOD.reference_grade * computed.value).any()
    ):
        return None
    outcomes = fit_whole_liquid(fluid, settings) if fluid.is_pure else fit_mixing(fluid, settings)
    fits = (each.fit for each in outcomes if isinstance(each, Candidate) and each.tier)
    return next((fit for fit in fits if fit.origin == "measured"), None)


def _asked(fit: Fit, points: Points) -> Iterator[dict[str, Any]]:
    """The figures are rounded, so that a fit which barely moves leaves them as they are."""
    states = points.temperature, points.pressure, points.fractions
    inside, sides, density = fit.holds(*states), fit.sides(*states), fit.density(*states)
    answered = (inside | (sides.in_reach & ~sides.in_doubt)) & is_density(density)
    figures = {
        "deviation_pct": density - points.value,
        "value_u_pct": fit.uncertainty(*states),
        "stated_u_pct": np.nan_to_num(points.uncertainty),
    }
    for i in np.flatnonzero(answered & (figures["value_u_pct"] > 0)):
        row = {"source_id": points.source_id[i], "model": fit.model.name}
        row |= {name: float(f"{100 * each[i] / points.value[i]:.2g}") for name, each in figures.items()}
        yield row | {"basis": "data" if inside[i] else "extended"}


@np.errstate(all="ignore")
def try_left_out_papers(inputs: Tables, settings: Settings, fluid_ids: Iterable[str]) -> Tables:
    """`trials`. A data set that is judged wrong is no test of an uncertainty, and has no part in them."""
    kept, asked = _parted(without_unused(inputs))
    tried = sorted(set(asked["observations"]["fluid_id"].unique().to_pylist()).intersection(fluid_ids))
    rows = []
    for fluid, unseen in zip(assemble(kept, tried), assemble(asked, tried), strict=True):
        points = unseen.origins()["measured"]
        points = points[liquid_points(fluid, points) & (fluid.is_pure | (points.fractions.max(axis=1) < 1))]
        if len(points) and (fit := _refitted(fluid, settings)):
            sets = (np.flatnonzero(points.source_id == key) for key in points.sources[0])
            some = np.concatenate([own[spread_over(points[own], METHOD.states_per_trial)] for own in sets])
            rows += [{"fluid_id": fluid.fluid_id} | row for row in _asked(fit, points[some])]
    return {"trials": from_rows("trials", rows)}
