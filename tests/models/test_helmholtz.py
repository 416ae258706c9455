"""The Helmholtz form against its own definition, and corresponding states against CoolProp."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st

from pvtreg.models.base import GAS_CONSTANT, derivative
from pvtreg.models.compound import Compound
from pvtreg.models.fluid import residual
from pvtreg.models.fluid.corresponding_states import expected_coefficients, expected_factor, expected_surface


@given(st.floats(0.01, 3.5), st.floats(0.1, 3), st.integers(0, 100))
def test_the_derivatives_are_those_of_the_sum_of_the_terms(delta, tau, seed):
    n = np.random.default_rng(seed).normal(size=len(residual.TERMS))
    c = dict(zip(residual.NAMES, n, strict=True))

    def alpha(delta, tau=tau):
        terms = (
            delta**d * tau**t * np.exp(-(delta**decay) if decay else 0) for d, t, decay in residual.TERMS
        )
        return sum(size * term for size, term in zip(n, terms, strict=True))

    here = residual.isotherm(c, tau)
    Z = 1 + delta * derivative(alpha, delta)
    slope = derivative(lambda each: each * residual.compression_factor(here, each), delta)
    found = [each(here, delta) for each in (residual.energy, residual.compression_factor, residual.stiffness)]
    assert found == pytest.approx([alpha(delta), Z, slope], rel=1e-9, abs=1e-9)
    assert np.array(residual.basis(delta, tau)) @ n + [0, 1, 1] == pytest.approx(found, rel=1e-9, abs=1e-9)
    by_tau = tau * derivative(lambda each: alpha(delta, each), tau)
    assert residual.energy(residual.isotherm(c, tau, 1), delta) == pytest.approx(by_tau, rel=1e-9, abs=1e-9)


@given(st.floats(0, 1), st.floats(0.2, 0.98), st.floats(1e-4, 3))
def test_the_root_above_the_critical_point_gives_the_pressure_back(omega, tau, delta):
    here = residual.isotherm(expected_coefficients(omega, 0.291 - 0.08 * omega), tau)
    ideal = np.array([delta * residual.compression_factor(here, delta)])
    assert residual.reduced_density(here, ideal, np.minimum(ideal, 1.5)) == pytest.approx(delta, rel=1e-10)
    assert np.isnan(residual.reduced_density(here, ideal, np.array([2.5 * delta]), rounds=2))


@pytest.mark.parametrize("name", ["Methane", "n-Butane", "R134a", "n-Octane"])
def test_corresponding_states_hold_within_their_spread(name):
    M, Tc, Pc, rhoc, omega = (
        PropsSI(key, name) for key in ("M", "Tcrit", "pcrit", "rhomolar_critical", "acentric")
    )
    c = expected_surface(Compound(M, Tc, Pc, 1 / rhoc, omega))
    T, P = Tc * np.array([0.7, 0.9, 1.1, 1.1, 1.2]), Pc * np.array([2, 0.3, 0.8, 4, 10])
    delta = PropsSI("Dmolar", "T", T, "P", P, name) / c["rhoc"]
    found = residual.reduced_density(residual.isotherm(c, Tc / T), P / (c["rhoc"] * GAS_CONSTANT * T), delta)
    _, of_z, of_stiffness = residual.basis(delta, Tc / T)
    spread = np.linalg.norm(of_z @ expected_factor(), axis=1) / (
        1 + of_stiffness @ [c[n] for n in residual.NAMES]
    )
    assert (np.abs(found / delta - 1) < np.minimum(2 * spread, 0.03)).all()


def test_a_critical_volume_that_cannot_be_right_is_not_used():
    hexane = 0.086175, 507.8, 30.4e5
    assert expected_surface(Compound(*hexane, 3.7e-4, 0.3))["rhoc"] == pytest.approx(1 / 3.7e-4)
    for volume in (np.nan, 7e-4):
        assert expected_surface(Compound(*hexane, volume, 0.3))["rhoc"] == pytest.approx(1 / 3.7e-4, rel=0.01)
