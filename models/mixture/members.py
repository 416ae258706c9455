"""A compound as a component of `helmholtz_mixture`, and what is expected of a pair that nobody measured.

All of it can be traced.
"""

import re
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from ..base import ATMOSPHERE, Coefficients
from ..fluid.corresponding_states import expected_coefficients, usual_compression_factor
from ..fluid.helmholtz import doubt
from ..liquid.rackett_tait import scaled_temperature, series
from ..method import METHOD
from ..saturation import wagner
from .multi_fluid import mean_temperature, mean_volume

REACTING = ("water", "polar")  # kinds that may react with each other, and with a gas
_ROOM_K = 298.15
_LEAST_END = 0.3  # of a pair's cross term at either end, as a share of the plain mean


def kinds() -> list[str]:
    return [name for name, _ in METHOD.dense_kinds]


def kind_of(formula: str | None) -> int:
    """The place of the first of the `kinds` whose pattern the formula matches."""
    return next(
        n for n, (_, pattern) in enumerate(METHOD.dense_kinds) if re.fullmatch(pattern, formula or "")
    )


def is_gas(c: Coefficients) -> Any:
    """In a room."""
    return wagner.vapour_pressure(c, _ROOM_K) > ATMOSPHERE  # pyright: ignore[reportArgumentType]


def is_too_hot(c: Coefficients, T: Any) -> Any:
    return METHOD.dense_hottest_liquid * c["Tc"] < T


def acentric_factor(c: Coefficients) -> Any:
    found = -1 - wagner.log_reduced_pressure(c, 0.7 * c["Tc"]) / np.log(10)  # pyright: ignore[reportArgumentType]
    return np.minimum(
        np.maximum(found, METHOD.helmholtz_acentric_range[0]), METHOD.helmholtz_acentric_range[1]
    )


def corresponding_terms(omega: Any) -> dict[str, Any]:
    """The surface of a compound that has only a `rackett_tait`."""
    return expected_coefficients(omega, usual_compression_factor(omega))


def anchor_temperature(c: Coefficients) -> Any:
    coldest, kelvin, hottest = METHOD.dense_anchor
    return np.minimum(np.maximum(kelvin, coldest * c["Tc"]), hottest * c["Tc"])


def _polynomial(rising: Sequence[Any], at: Any) -> Any:
    return reduce(lambda value, each: value * at + each, reversed(rising))


def reducing_density(liquid: Coefficients, M: Any, omega: Any) -> Any:
    """In mol/m³: with this, the surface of `corresponding_terms` goes through the liquid's own density."""
    T = anchor_temperature(liquid)
    by_power = [_polynomial(row, omega) for row in METHOD.dense_liquid_delta]
    saturated = np.exp(_polynomial(series(liquid, "a")[::-1], scaled_temperature(liquid, T)))
    return saturated / (M * _polynomial(by_power, 1 - T / liquid["Tc"]))


def line_uncertainty(c: Coefficients, T: Any) -> Any:
    """Of ln Psat. A fit's doubt is about two of these."""
    return np.minimum(doubt(c, wagner.log_reduced_pressure(c, T)), METHOD.vapour_doubt_most) / 2


def may_be_dissolved(x: Any, melting: Any, T: Any) -> Any:
    """By the ideal solubility of a solid, with so small an entropy of melting that few exceed it."""
    return x <= np.exp(METHOD.dense_melting_entropy * np.minimum(1 - melting / T, 0))


def expected_pair(Tc: tuple[Any, Any], vc: tuple[Any, Any], of_kinds: Any) -> dict[str, Any]:
    """By van der Waals's one-fluid rule at both ends. `of_kinds` is a row of `dense_pairs_of_kinds`.

    A name that starts with u_ is a standard uncertainty.
    """
    k, u_k, by_temperature, by_volume, u_temperature, u_volume = (of_kinds[place] for place in range(6))
    unlike, growth = np.abs(np.log(vc[0] / vc[1])), METHOD.dense_unlike_sizes
    squared = unlike * np.minimum(unlike, growth["linear_above"])
    gamma_v = 1 + by_volume + growth["volume"] * squared
    mean, volume = mean_temperature(*Tc), gamma_v * mean_volume(*vc)
    cross = mean * (1 + by_temperature + growth["temperature"] * squared)
    first, second = (
        np.maximum((T + (volume / v) ** growth["power"] * (cross - T)) / mean, _LEAST_END)
        for T, v in zip(Tc, vc, strict=True)
    )
    gamma_T, colder = (
        np.sqrt(first * second),
        np.minimum(np.abs(np.log(Tc[0] / Tc[1])), growth["F_level_above"]),
    )
    return {
        "beta_T": np.sqrt(second / first),
        "gamma_T": gamma_T,
        "beta_v": 1.0,
        "gamma_v": gamma_v,
        "F": growth["F"] * colder,
        "G": 0.0,
        "k": k,
        "u_k": u_k + growth["u_k"] * squared,
        "u_T": gamma_T * (u_temperature + growth["u_temperature"] * squared),
        "u_F": growth["u_F_least"] + growth["u_F"] * colder,
        "u_v": u_volume + growth["u_volume"] * squared,
    }


def expected_errors(pair: Coefficients) -> list[Any]:
    """Of the adjusted parameters, which count as independent."""
    share = METHOD.dense_beta_share
    return [
        share * pair["u_T"],
        pair["u_T"],
        share * pair["u_v"],
        pair["u_v"],
        pair["u_F"],
        METHOD.dense_expected_u_g,
    ]
