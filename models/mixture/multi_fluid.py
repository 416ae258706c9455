"""A mixture in any one phase: its components' Helmholtz surfaces, at one reduced density and temperature."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base import GAS_CONSTANT, Array, Coefficients, Model
from ..fluid import residual
from ..method import METHOD
from .stability import over_components

# The (d, t, l) of the terms that a pair adds: those that help CoolProp's pairs most in gas and liquid
DEPARTURES = {"F": (1, 3, 1), "G": (3, 1.25, 0)}
ADJUSTED = ("beta_T", "gamma_T", "beta_v", "gamma_v", *DEPARTURES)  # of each pair, and fitted to densities
OF_THE_BOUNDARY = ("k", "u_k")
_UNITS = {"M": "kg/mol", "T_melt": "K"}


def pair_name(stem: str, a: int, b: int) -> str:
    """For the components at these places, from 0."""
    return f"{stem}{a + 1}_{b + 1}"


def mean_temperature(first: Any, second: Any) -> Any:
    return np.sqrt(first * second)


def mean_volume(first: Any, second: Any) -> Any:
    return (np.cbrt(first) + np.cbrt(second)) ** 3 / 8


def cross_term(xa: Any, xb: Any, beta: Any, gamma: Any, mean: Any) -> Any:
    """What a pair adds to the reducing temperature or volume."""
    return 2 * xa * xb * beta * gamma * (xa + xb) / (beta * beta * xa + xb) * mean


def reducing(x: Any, own: Any, of_pairs: Any) -> Any:
    return over_components(x * x * own) + of_pairs


def slopes(xa: Any, xb: Any, beta: Any, gamma: Any, mean: Any) -> tuple[Any, Any]:
    """Of the cross term, in beta and in gamma."""
    term, weighted = cross_term(xa, xb, beta, gamma, mean), beta * beta * xa
    return term * (xb - weighted) / (beta * (weighted + xb)), term / gamma


class Root(NamedTuple):
    delta: Any
    stiffness: Any  # (dP/drho) / RT
    by_temperature: Any  # d ln(rho) / d ln(the reducing temperature)
    by_volume: Any
    by_F: Any
    by_G: Any


def first_delta(tau: Any, ideal: Any, is_dense: Any) -> Any:
    """From which Newton's method finds that phase. `ideal` is the ideal gas's delta."""
    liquid = 1.2 + METHOD.dense_liquid_start * np.cbrt(np.maximum(1 - 1 / tau, 0))
    return np.where(is_dense, liquid, np.minimum(ideal, 0.99))


def root_of(n: Coefficients, tau: Any, ideal: Any, start: Any) -> Root:
    """`n` has the components' coefficients averaged by mole fraction, and F and G summed with x_a x_b."""
    here, colder = (dict(residual.isotherm(n, tau, order)) for order in (0, 1))
    for name, (d, t, decay) in DEPARTURES.items():
        here[d, decay] += n[name] * tau**t
        colder[d, decay] += t * n[name] * tau**t
    delta = residual.reduced_density(here, ideal, start)
    stiffness, on_cooling = residual.stiffness(here, delta), residual.compression_factor(colder, delta) - 1
    return root_with(delta, tau, ideal, stiffness, on_cooling)


def root_with(delta: Any, tau: Any, ideal: Any, stiffness: Any, on_cooling: Any) -> Root:
    """`on_cooling` is tau dZ/dtau."""
    by_terms = (-of_term(powers, delta, tau)[0] / stiffness for powers in DEPARTURES.values())
    return Root(delta, stiffness, -on_cooling / stiffness, ideal / (delta * stiffness) - 1, *by_terms)


def of_term(powers: Sequence[Any], delta: Any, tau: Any) -> tuple[Any, Any]:
    """What a term with these (d, t, l) adds to Z and to the stiffness, for a coefficient of 1."""
    d, t, power = powers
    decay = np.where(power > 0, delta**power, 0)
    alpha, slope = np.exp(d * np.log(delta) + t * np.log(tau) - decay), d - power * decay
    return alpha * slope, alpha * (slope * (slope + 1) - power * power * decay)


def is_of_phase(root: Root, tau: Any, is_dense: Any) -> Any:
    """Well below the reducing temperature, a root near the reducing density lies on a loop of no meaning."""
    gap = METHOD.dense_forbidden_width * np.cbrt(np.maximum(1 - 1 / tau - METHOD.dense_critical_band, 0))
    is_aside = np.where(is_dense, root.delta > 1 + gap, root.delta * (1 + gap) < 1)
    return (root.stiffness > 0) & ((gap <= 0) | is_aside)


def ideal_delta(T: Array, P: Array, volume: Any) -> Any:
    return P * volume / (GAS_CONSTANT * T)


def sensitivity(root: Root) -> Any:
    """How much an error in the corresponding state moves the density: 1 for a liquid, 0 for a thin gas."""
    return np.sqrt(root.by_temperature**2 + root.by_volume**2)


def variance_of_members(x: Any, of_terms: Any, scatter: Any, form_u: Any, root: Root) -> Any:
    """Relative. `of_terms` is the variance of Z that a component's coefficients bring."""
    of_form = over_components(x * form_u) * sensitivity(root)
    return (
        over_components(x * x * of_terms) / root.stiffness**2 + over_components(x * scatter) ** 2 + of_form**2
    )


def variance_of_scatter(xa: Any, xb: Any, scatter: Any) -> Any:
    """A pair's scatter is that at equal amounts."""
    return (4 * xa * xb * scatter) ** 2


class MultiFluid(Model):
    """`answers.dense_mixture` evaluates it, since that takes the fits of the components."""

    name = "helmholtz_mixture"
    equation = (
        "P M / (rho R T) = 1 + delta dalpha/ddelta; alpha = sum_a x_a alpha_a(delta, tau) + "
        "sum_(a<b) x_a x_b (Fa_b delta tau^3 exp(-delta) + Ga_b delta^3 tau^1.25), "
        "with the alpha_a of the components' helmholtz; "
        "delta = v_r rho / M; tau = T_r / T; "
        "T_r = sum_a x_a^2 Tc_a + sum_(a<b) f(beta_Ta_b, gamma_Ta_b) (Tc_a Tc_b)^(1/2); "
        "v_r = sum_a x_a^2 vc_a + sum_(a<b) f(beta_va_b, gamma_va_b) (vc_a^(1/3) + vc_b^(1/3))^3 / 8, where "
        "vc = 1 / rhoc; f(beta, gamma) = 2 x_a x_b beta gamma (x_a + x_b) / (beta^2 x_a + x_b). The phase "
        "follows from Peng and Robinson's equation with the interaction parameters ka_b, uncertain by u_ka_b"
    )
    latex = (
        r"\frac{P M}{\rho R T} = 1 + \delta \frac{\partial \alpha}{\partial \delta}, \quad "
        r"\alpha = \sum_a x_a \alpha_a + \sum_{a<b} x_a x_b "
        r"(F_{ab} \, \delta \tau^3 e^{-\delta} + G_{ab} \, \delta^3 \tau^{1.25}), \quad "
        r"\delta = \frac{v^* \rho}{M}, \quad \tau = \frac{T^*}{T}, \quad "
        r"Y^* = \sum_a x_a^2 Y_{c,a} + \sum_{a<b} 2 x_a x_b \beta_{Y,ab} \gamma_{Y,ab} "
        r"\frac{x_a + x_b}{\beta_{Y,ab}^2 x_a + x_b} Y_{ab}, \quad "
        r"Y = T \mbox{ or } v, \quad T_{ab} = \sqrt{T_{c,a} T_{c,b}}, \quad "
        r"v_{ab} = (v_{c,a}^{1/3} + v_{c,b}^{1/3})^3 / 8"
    )
    scope = "Mixtures as gas, supercritical fluid and liquefied gas, and liquids with a dissolved gas"
    reference = (
        "The reducing functions of Kunz and Wagner, J. Chem. Eng. Data 57 (2012) 3032, with a departure "
        "function of two terms"
    )
    liquid_only = False
    has_mixing_rules = builds_on_components = is_predictive = mixes_surfaces = True

    def unit(self, coefficient: str) -> str:
        return _UNITS.get(coefficient.rstrip("0123456789"), "1")

    def composition_range(self, c: Coefficients, fitted_at: Any) -> tuple[Array, Array]:
        numbers = [name[1:] for name in c if name[0] == "M"]
        least, most = (
            [c.get(f"x{i}_{end}", limit) for i in numbers] for end, limit in (("min", 0), ("max", 1))
        )
        return np.array(least, float), np.array(most, float)
