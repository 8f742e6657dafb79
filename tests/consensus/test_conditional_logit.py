"""The sampler against quadrature and importance sampling, which work the posterior out by other means."""

import numpy as np
import pytest
from scipy import sparse, special, stats

from evalcore.consensus.unranked import conditional_logit
from evalcore.consensus.unranked.choices import Choices
from evalcore.consensus.unranked.conditional_logit import Observations
from evalcore.consensus.unranked.model import keyed_uniforms

DRAWS = 1500


def observed(n_samples, n_features, share_ruled_out):
    """Samples with two alternatives, and most with an outside option. An answer names one, or rules one out."""
    rng = np.random.default_rng(0)
    features = rng.normal(0, 0.7, (n_samples, 2, n_features))
    offset = rng.normal(0, 0.5, (n_samples, 2))
    has_outside = rng.random(n_samples) < 0.7
    log_odds = np.column_stack([offset + 1.5 * features[..., 0], np.where(has_outside, 0, -np.inf)])
    true = (log_odds + rng.gumbel(size=log_odds.shape)).argmax(axis=1)
    allowed = np.arange(3) == true[:, None]
    is_vague = rng.random(n_samples) < share_ruled_out
    allowed[is_vague] = (np.arange(3) != (true[:, None] + 1) % 2)[is_vague]
    choices = Choices(
        np.repeat(np.arange(n_samples), 2), allowed[:, :2].ravel(), has_outside, allowed[:, 2] & has_outside
    )
    count = rng.integers(1, 3, n_samples).astype(float)
    return Observations(choices, sparse.csr_array(features.reshape(-1, n_features)), offset.ravel(), count)


def log_likelihood(data, beta):
    """For each row of `beta`."""
    log_odds = (data.offset + beta @ data.features.toarray().T).reshape(len(beta), -1, 2)
    log_odds = np.concatenate([log_odds, np.zeros_like(log_odds[..., :1])], axis=2)
    allowed = np.column_stack([data.choices.allowed.reshape(-1, 2), data.choices.outside_allowed])
    available = np.column_stack([np.ones((len(allowed), 2), bool), data.choices.outside_available])
    return (special.logsumexp(log_odds, 2, allowed) - special.logsumexp(log_odds, 2, available)) @ data.count


def test_a_run_of_yeses_against_quadrature():
    """The posterior has a long upper tail, which a normal approximation would lose."""
    choices = Choices(np.zeros(1, int), np.ones(1, bool), np.ones(1, bool), np.zeros(1, bool))
    data = Observations(choices, sparse.csr_array([[1.0]]), offset=np.zeros(1), count=np.array([20.0]))
    beta = np.linspace(-10, 200, 4000)
    scale = np.exp(np.linspace(-6, 7, 200))[:, None]
    prior = (stats.t.pdf(scale, 3) * stats.t.pdf(beta / scale, 3)).sum(axis=0)
    density = prior * special.expit(beta) ** 20
    cumulative = np.cumsum(density) / density.sum()
    drawn = conditional_logit.sample(data, np.zeros(1, int), np.ones(1), DRAWS, np.random.default_rng(0))
    levels = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    assert np.interp(np.quantile(drawn.coefficients, levels), beta, cumulative) == pytest.approx(levels, abs=0.05)


@pytest.mark.parametrize(
    ("share_ruled_out", "most_dense"),
    [
        pytest.param(0, 160, id="every answer is yes"),
        pytest.param(0.5, 2, id="some are no, and the mass is in two parts"),
    ],
)
def test_coefficients_and_scales_against_importance_sampling(monkeypatch, share_ruled_out, most_dense):
    monkeypatch.setattr(conditional_logit, "_MOST_DENSE", most_dense)
    data = observed(14, 4, share_ruled_out)
    block = np.array([0, 0, 1, 1])
    widths = np.array([1.0, 0.5])
    rng = np.random.default_rng(1)
    scales = widths * np.abs(rng.standard_t(3, (40_000, 2)))
    beta = scales[:, block] * rng.standard_t(3, (len(scales), 4))
    weights = special.softmax(log_likelihood(data, beta))
    proposed = np.column_stack([beta, np.log(scales)])
    mean = weights @ proposed
    deviation = np.sqrt(weights @ (proposed - mean) ** 2)
    assert mean[0] > deviation[0], "the observations say nothing"

    drawn = conditional_logit.sample(data, block, widths, DRAWS, rng)
    sampled = np.vstack([drawn.coefficients, np.log(drawn.scales)])
    assert (np.abs(sampled.mean(axis=1) - mean) < 0.2 * deviation).all()
    assert sampled.std(axis=1) == pytest.approx(deviation, rel=0.2)


def test_outcomes_follow_their_chances_and_give_a_choice_at_most_one():
    choices = Choices(np.array([0, 0, 0, 1]), np.array([True, False, True, True]), np.ones(2, bool), np.ones(2, bool))
    chances = choices.chances_by_draw(np.tile(np.log([[1.0], [5], [2], [3]]), 4000))
    outcomes = choices.outcomes(chances, keyed_uniforms(np.arange(2, dtype=np.uint64), 4000, seed=0))
    assert outcomes.mean(axis=1) == pytest.approx([1 / 4, 0, 2 / 4, 3 / 4], abs=0.025)
    assert outcomes[:3].sum(axis=0).max() == 1
    assert abs(np.corrcoef(outcomes[2], outcomes[3])[0, 1]) < 0.05
