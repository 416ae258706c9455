"""What the estimators of mixing learn from a binary's fit, at 25 °C and 1 atm."""

import math
from collections.abc import Iterator

import numpy as np

from ...answers.mixture import MixtureFit
from ...answers.roles import WATER
from ...models.base import ATMOSPHERE, Array
from ...models.method import METHOD
from ...models.mixture.excess_volume import SOLUTE_UNIT, T_REFERENCE, Blend, terms_of
from ..results.outcome import Finding


def _to_terms(shares: Array) -> Array:
    """Turns the relative excess volumes at these shares by volume into the first two terms of a series."""
    series = np.column_stack([np.ones(len(shares)), 2 * shares - 1])
    return np.linalg.pinv(series * (shares * (1 - shares))[:, None])


def mixing_properties(fit: MixtureFit, keys: list[str], source_ids: Array) -> Iterator[Finding]:
    paper = source_ids[0] if len(source_ids) == 1 else None
    for quantity, solute, value, u in _shown(fit, keys):
        numbers = {"value": float(f"{value:.3g}"), "value_u": float(f"{max(u, 1e-9):.1g}")}
        yield Finding(
            "mixing_properties", {"quantity": quantity, "solute_id": solute, "source_id": paper} | numbers
        )


def _shown(fit: MixtureFit, keys: list[str]) -> Iterator[tuple[str, str | None, float, float]]:
    if fit.covariance_factor is None or not fit.within_parts(np.array([T_REFERENCE]), np.ones((1, 2)))[0]:
        return
    first, second = volumes = [
        1 / liquid.model.for_one_state(liquid.coefficients)(T_REFERENCE, ATMOSPHERE) if liquid else 0.0
        for liquid in fit.liquids
    ]
    shares, dilute = np.array(METHOD.compared_volume_fractions), METHOD.dilute_mass_fraction
    w = shares if any(fit.solutes) else shares * second / (shares * second + (1 - shares) * first)
    crowded, scatter = METHOD.crowded_mass_fraction, METHOD.summary_scatter_share * fit.scatter
    w = np.concatenate([[dilute, 1 - dilute, crowded, 1 - crowded], w])
    blend = Blend([w, 1 - w], volumes, fit.solutes, T_REFERENCE, ATMOSPHERE)
    excess = blend.excess(fit.polynomials)
    moves = blend.columns([term for term, _ in terms_of(fit.coefficients)]) @ fit.covariance_factor
    if not any(fit.solutes):
        for name, weights in zip(
            ("excess_even", "excess_odd"), _to_terms(shares) / blend.ideal[4:], strict=True
        ):
            yield (
                name,
                None,
                weights @ excess[4:],
                math.hypot(np.linalg.norm(weights @ moves[4:]), 4 * scatter),
            )
    for i in (i for i in (0, 1) if fit.solutes[i] or keys[1 - i] == WATER):
        u = math.hypot(np.linalg.norm(moves[i]), scatter * blend.ideal[i] * math.sqrt(4 * dilute))
        yield "solute_volume", keys[i], volumes[i] + excess[i] / dilute, u / dilute
        moved = np.linalg.norm(moves[i + 2] / crowded - moves[i] / dilute)
        u = math.hypot(moved, scatter * blend.ideal[i + 2] * math.sqrt(4 * crowded) / crowded)
        if keys[1 - i] == WATER and u < METHOD.shown_crowding_u * SOLUTE_UNIT:
            yield "solute_crowding", keys[i], excess[i + 2] / crowded - excess[i] / dilute, u
