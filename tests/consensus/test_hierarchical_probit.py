"""The probit with learnt scales, against quadrature and against the scales that made its data."""

import numpy as np
import pytest
from scipy import special

from evalcore.consensus import hierarchical_probit
from evalcore.consensus.hierarchical_probit import Observations


def observations(rng, n, beta, local_scale, n_local=1):
    shared = rng.normal(0, 0.7, (n, len(beta)))
    local = rng.normal(0, 0.7, (n, n_local))
    offset = rng.normal(0, 0.5, n)
    latent = offset + shared @ beta + local @ rng.normal(0, local_scale, n_local) + rng.normal(size=n)
    return Observations([shared], [local], offset, np.where(latent > 0, 1.0, -1.0))


@pytest.mark.parametrize(("n", "n_local"), [(8, 1), (1, 2)], ids=["more observations", "more effects"])
@pytest.mark.parametrize("seed", range(3))
def test_draws_have_the_moments_of_the_exact_posterior(monkeypatch, seed, n, n_local):
    monkeypatch.setattr(hierarchical_probit, "SCALE_PRIOR_WEIGHT", 1e9)
    rng = np.random.default_rng(seed)
    group = observations(rng, n, np.array([0.8, -0.5]), 0.6, n_local)
    scales = np.array([1.2, 1.2, *[0.6] * n_local])
    nodes, node_weights = np.polynomial.hermite_e.hermegauss(20)
    index = np.indices([20] * len(scales)).reshape(len(scales), -1).T
    points = nodes[index] * scales
    latent = group.offset + points @ np.hstack([*group.shared, *group.local]).T
    weights = node_weights[index].prod(axis=1) * special.ndtr(group.sign * latent).prod(axis=1)

    posterior = hierarchical_probit.fit([group], [2], scales[:1], scales[-1:])
    beta = posterior.mean[:, None] + posterior.root @ rng.normal(size=(2, 100_000))
    gamma = posterior.groups[0].given(beta, scales[2:], rng.normal(size=(n_local, 100_000)))
    draws = np.vstack([beta, gamma])
    assert draws.mean(axis=1) == pytest.approx(np.average(points, axis=0, weights=weights), abs=0.025)
    assert np.cov(draws) == pytest.approx(np.cov(points.T, aweights=weights, ddof=0), abs=0.05)


@pytest.mark.parametrize(("shared_scale", "local_scale"), [(0.2, 1.2), (0.8, 0.3)])
def test_the_scales_are_learnt_from_a_wrong_centre(shared_scale, local_scale):
    rng = np.random.default_rng(0)
    beta = rng.normal(0, shared_scale, 40)
    groups = [observations(rng, 40, beta, local_scale, n_local=2) for _ in range(150)]
    posterior = hierarchical_probit.fit(groups, [40], np.array([0.4]), np.array([0.6]))
    # Forty coefficients do not outweigh the prior, so this is the scale that β itself would lead to.
    weight = hierarchical_probit.SCALE_PRIOR_WEIGHT
    given_beta = np.sqrt((beta @ beta + weight * 0.4**2) / (len(beta) + weight))
    assert posterior.shared_scales[0] == pytest.approx(given_beta, rel=0.1)
    assert posterior.local_scales[0] == pytest.approx(local_scale, rel=0.25)


def test_with_no_observation_the_posterior_is_the_prior():
    posterior = hierarchical_probit.fit([], [1, 2], np.array([2.0, 0.5]), np.array([0.3]))
    assert posterior.mean.tolist() == [0, 0, 0]
    assert posterior.root == pytest.approx(np.diag([2, 0.5, 0.5]))
