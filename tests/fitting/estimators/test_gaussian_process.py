import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdkit import Chem

from pvtreg.compounds.structure import structure_of
from pvtreg.fitting.estimators.estimator import rounded
from pvtreg.fitting.estimators.gaussian_process import Regression, Structures


def structures(*smiles):
    return Structures([structure_of(Chem.MolToInchi(Chem.MolFromSmiles(each))) for each in smiles])


@given(st.integers(0, 1000), st.integers(3, 12))
def test_leaving_one_out_equals_a_regression_without_it(seed, size):
    rng = np.random.default_rng(seed)
    factor, values, noise = rng.normal(size=(size, size)), rng.normal(size=size), rng.uniform(0.1, 1, size)
    covariance = factor @ factor.T
    solved = np.linalg.solve(covariance[1:, 1:] + np.diag(noise[1:] ** 2), covariance[1:, 0])
    mean, variance = Regression(covariance, values, noise).left_out()
    assert mean[0] == pytest.approx(solved @ values[1:], abs=1e-7)
    assert variance[0] == pytest.approx(covariance[0, 0] - solved @ covariance[1:, 0], abs=1e-7)


def test_only_a_misfiled_value_gets_more_noise():
    x = np.arange(1.0, 21)
    noise = Regression(np.outer(x, x), 2 * x + (x == 7), np.full(20, 0.05)).robust_noise()
    assert np.flatnonzero(noise > 0.051).tolist() == [6]


def test_homologues_are_more_alike_than_strangers():
    rows = np.arange(3)
    similarity = structures("CCCCCCO", "CCCCCCCO", "Clc1ccccc1").between("similarity", rows, rows)
    assert similarity.diagonal() == pytest.approx(1)
    assert similarity[0, 1] > 0.7 > 0.1 > similarity[0, 2]


def test_an_element_or_a_structure_unlike_the_training_is_told():
    known = ["CCCC", "CCCCO", "CCCCCO", "CCOCC"]
    like = structures(*known, "CCCCCCO", "CC[Ge](CC)(CC)CC", "c1ccccc1").are_like(np.arange(4))
    assert like[4:].tolist() == [True, False, False]


@given(st.floats(1e-10, 1e3), st.floats(1e-4, 0.3))
def test_rounding_costs_less_than_a_third_of_the_uncertainty(value, u):
    new_value, new_u = rounded(value, u)
    assert abs(np.log(new_value / value)) < u / 3
    assert new_u == pytest.approx(u, rel=0.13)


@given(st.integers(0, 1000))
def test_leaving_a_paper_out_equals_a_regression_without_all_its_values(seed):
    rng = np.random.default_rng(seed)
    factor, values, noise = rng.normal(size=(7, 7)), rng.normal(size=7), rng.uniform(0.1, 1, 7)
    covariance = factor @ factor.T
    solved = np.linalg.solve(covariance[3:, 3:] + np.diag(noise[3:] ** 2), covariance[3:, :3])
    mean, variance = Regression(covariance, values, noise).left_out_together([*"aaabb", None, None])
    assert mean[:3] == pytest.approx(values[3:] @ solved, abs=1e-7)
    assert variance[:3] == pytest.approx(
        (covariance[:3, :3] - covariance[:3, 3:] @ solved).diagonal(), abs=1e-7
    )
