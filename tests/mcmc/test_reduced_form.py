from dataclasses import dataclass

import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tvpvar_hybrid import Recursive, SignRestrictions
from tvpvar_hybrid.analysis.structural.history import history
from tvpvar_hybrid.analysis.structural.identification import scheme_for
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm


@dataclass(frozen=True, eq=False)
class Rotated(ReducedForm):
    """The same draws, known only by their coefficients and a root that is not triangular."""

    original: ReducedForm

    @property
    def coefficients(self):
        return self.original.coefficients

    @property
    def root(self):
        return self.original.root @ stats.ortho_group.rvs(3, random_state=0)


@pytest.fixture
def forms(res):
    selection = res._select("all", 5)
    original = res._posterior.parameters_at(selection.numbers, selection.rows)
    rotated = Rotated(original, numbers=original.numbers, rows=original.rows, lag_order=original.lag_order)
    return selection, original, rotated


@pytest.mark.parametrize("identification", ["recursive", "generalized", Recursive(["rate", "gdp", "infl"])])
def test_identified_shocks_do_not_depend_on_the_root(forms, identification):
    selection, original, rotated = forms
    scheme = scheme_for(identification, selection, 0)
    assert_allclose(scheme.impact(rotated), scheme.impact(original), atol=1e-10)


def test_residuals_and_history_need_no_structural_form(forms):
    selection, original, rotated = forms
    design = selection.posterior.design
    scheme = scheme_for("recursive", selection, 0)
    assert_allclose(rotated.residuals(design), original.residuals(design), atol=1e-10)
    assert_allclose(history(rotated, scheme, design), history(original, scheme, design), atol=1e-8)


def test_sign_restrictions_rotate_any_root(forms):
    selection, original, rotated = forms
    impact = scheme_for(SignRestrictions({"s": {"gdp": "+", "rate": "+"}}), selection, 0).impact(rotated)
    assert (impact[..., [0, 2], 0] > 0).all()
    assert_allclose(impact @ impact.mT, original.covariance, atol=1e-10)
