"""Fits every model to a batch of fluids: tables in, tables out. No fluid depends on its batch."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ..models.catalogue import MODELS
from ..schemas.arrow import Tables, from_rows
from .cubic.equations import fit_cubics, predict_mixture, widened_if_untested
from .data.assembly import assemble
from .data.fluid import Fluid
from .dense_mixture.pair import fit_dense_pair
from .fluid.order import behind_the_liquid
from .fluid.surface import fit_whole_fluid
from .judging.consequences import doubts_by_fluid, with_doubts
from .judging.decisions import without_unused
from .liquid.equations import excluded_outliers, fit_ambient, fit_compressed
from .mixture.mixing import fit_mixing
from .printed import score_printed
from .results.contest import model_scores
from .results.outcome import Outcome
from .results.pooling import demoted_if_poor
from .results.rows import stored_candidates
from .results.tables import Results
from .saturation.equations import fit_saturation
from .settings import Settings
from .whole_liquid.others import in_line_with
from .whole_liquid.surface import fit_whole_liquid


@np.errstate(all="ignore")
def outcomes_for(fluid: Fluid, settings: Settings) -> list[Outcome]:
    """Those of every equation that needs only the fluid's own data and constants."""
    outcomes = list(fit_compressed(fluid, settings))
    # Otherwise a coarser fit would answer just where the close ones have found the data wrong.
    checked = replace(fluid, excluded=excluded_outliers(outcomes))
    outcomes += fit_ambient(checked, settings)
    for fit in (fit_saturation, fit_cubics, score_printed):
        outcomes += fit(checked)
    return outcomes + fit_whole_fluid(fluid, settings)


@np.errstate(all="ignore")
def with_pooled(fluid: Fluid, settings: Settings, others: Sequence[Outcome]) -> list[Outcome]:
    """The one fit that spans the liquid, and then the others, brought in line with it."""
    others = [widened_if_untested(fluid, outcome) for outcome in others]
    pooled = fit_whole_liquid(fluid, settings) if fluid.is_pure else fit_mixing(fluid, settings)
    pooled = demoted_if_poor(pooled, others)
    others = behind_the_liquid(pooled, others)
    return [*pooled, *(in_line_with(pooled, others) if fluid.is_pure else others), *fit_dense_pair(fluid)]


def fit_equations(inputs: Tables, settings: Settings, fluid_ids: Iterable[str]) -> Tables:
    results, scores = Results(before_pooling=True), []
    for fluid in assemble(without_unused(inputs), fluid_ids):
        results.add(fluid, outcomes := outcomes_for(fluid, settings))
        scores += model_scores(fluid, outcomes)
    return results.tables() | {"model_scores": from_rows("model_scores", scores)}


def pool_fluids(inputs: Tables, settings: Settings, fluid_ids: Iterable[str]) -> Tables:
    """Pure fluids take `estimates` from the inputs, and mixtures the `fits` of their parts.

    The `equation_fits` are ranked with the pooled fit, and not made again.
    """
    results, others = Results(), stored_candidates(inputs["equation_fits"])
    doubts = doubts_by_fluid(inputs)
    for fluid in assemble(without_unused(inputs), fluid_ids):
        outcomes = with_pooled(fluid, settings, others[fluid.fluid_id])
        results.add(fluid, list(with_doubts(outcomes, doubts[fluid.fluid_id])))
    return results.tables()


def predict_fluid(fluid: Fluid) -> list[dict[str, Any]]:
    """Rows of `fits` for a fluid of which only the constants and the estimates are known."""
    settings, results = Settings(), Results()
    if fluid.is_pure:
        results.add(fluid, with_pooled(fluid, settings, outcomes_for(fluid, settings)))
    else:
        results.add(fluid, list(predict_mixture(fluid)))
    return results.tables()["fits"].to_pylist()


def models_table() -> pa.Table:
    text = ("equation", "latex", "scope", "reference")
    rows = (
        {"model": model.name, "model_version": model.version} | {key: getattr(model, key) for key in text}
        for model in MODELS.values()
    )
    return from_rows("models", rows)
