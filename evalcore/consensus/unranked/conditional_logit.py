"""A Bayesian conditional logit whose prior scales are unknown, sampled by Hamiltonian Monte Carlo (HMC).

`choices` has the likelihood. Each alternative has the log odds u = offset + x · β. The coefficients come in *blocks*.
Those of block b are Student's t with the scale s_b, so that a few may be large, and s_b has a half-t prior. A few dozen
judgments leave the scales in much doubt, and a run of answers that are all "yes" leaves the posterior far from normal.
So it is sampled, and not approximated about its mode.

References:
    D. McFadden, "Conditional logit analysis of qualitative choice behavior", in Frontiers in Econometrics, 1974.
    A. Gelman, "Prior distributions for variance parameters in hierarchical models", Bayesian Analysis 1(3), 2006.
    R. M. Neal, "MCMC using Hamiltonian dynamics", in Handbook of Markov Chain Monte Carlo, 2011.
    Y. Yu and X.-L. Meng, "To center or not to center: that is not the question", JCGS 20(3), 2011.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse

from evalcore.arrays import Floats, Ints
from evalcore.consensus.unranked.choices import Choices

# The degrees of freedom of every t: the fewest that give it a variance.
DEGREES = 3

# What follows decides how well the chain mixes, and not what it converges to.
WARM_UP_SWEEPS = 40
_NEWTON_STEPS = 8
# The curvature is measured again after every so many sweeps of the warm-up.
_SWEEPS_A_CURVATURE = 10
# A trajectory runs for about a quarter of a period, which in a normal posterior ends at an independent draw.
_TRAJECTORY_LENGTH = np.pi / 2
_FIRST_STEP_SIZE = 0.3
_MOST_LEAPFROG_STEPS = 24
_TARGET_ACCEPTANCE = 0.8
# The standard deviation of a proposal for a scale's logarithm.
_SCALE_JUMP = 1.0
# The mass matrix is dense for this many coefficients, and diagonal for any others.
_MOST_DENSE = 160
# A design matrix with no more cells than this is quicker dense.
_DENSE_CELLS = 50_000


@dataclass(frozen=True)
class Observations:
    choices: Choices
    #: Sparse, shape (alternatives, coefficients); and shape (alternatives,).
    features: Any
    offset: Floats
    #: Shape (choices,): how many like choices each stands for.
    count: Floats


@dataclass(frozen=True)
class Posterior:
    """Draws of β, shape (coefficients, draws), and of the scales, shape (blocks, draws)."""

    coefficients: Floats
    scales: Floats


class _Likelihood:
    def __init__(self, observed: Observations) -> None:
        self.observed = observed
        is_small = np.prod(observed.features.shape) <= max(_DENSE_CELLS, 4 * observed.features.nnz)
        self.features = observed.features.toarray() if is_small else observed.features
        self.transposed = self.features.T
        self.row_count = observed.count[observed.choices.choice]

    def log_odds(self, beta: Floats) -> Floats:
        return np.asarray(self.observed.offset + self.features @ beta)

    def log_value(self, beta: Floats) -> float:
        return float(self.observed.count @ np.log(self.observed.choices.chances(self.log_odds(beta))[2]))

    def gradient(self, beta: Floats) -> Floats:
        before, after, _ = self.observed.choices.chances(self.log_odds(beta))
        return np.asarray(self.transposed @ (self.row_count * (after - before)))

    def curvature(self, p: Floats) -> tuple[Floats, Floats]:
        """The Fisher information at the chances p: a matrix for the first coefficients, and the others' diagonal."""
        observed = self.observed
        means = sparse.csr_array((p, (observed.choices.choice, np.arange(len(p))))) @ self.features
        dense = np.zeros((min(self.features.shape[1], _MOST_DENSE),) * 2)
        diagonal = np.zeros(self.features.shape[1] - len(dense))
        for rows, weights in ((self.features, self.row_count * p), (means, -observed.count)):
            leading = rows[:, : len(dense)]
            dense += leading.T @ (sparse.diags_array(weights) @ leading)
            diagonal += (rows[:, len(dense) :] ** 2).T @ weights
        return dense, diagonal


class _Mass:
    """HMC's mass matrix M: the likelihood's curvature plus the prior's precision."""

    def __init__(self, curvature: tuple[Floats, Floats], prior_precision: Floats) -> None:
        dense, diagonal = curvature
        self.n_dense = len(dense)
        self.root = np.asfortranarray(np.linalg.cholesky(dense + np.diag(prior_precision[: self.n_dense])))
        self.diagonal = diagonal + prior_precision[self.n_dense :]

    def momentum(self, noise: Floats) -> Floats:
        """A draw from N(0, M), from standard normals."""
        return np.concatenate([self.root @ noise[: self.n_dense], np.sqrt(self.diagonal) * noise[self.n_dense :]])

    def solve(self, vector: Floats) -> Floats:
        """M⁻¹ · vector."""
        leading, _ = linalg.lapack.dpotrs(self.root, vector[: self.n_dense], lower=True)
        return np.concatenate([leading, vector[self.n_dense :] / self.diagonal])


class _Chain:
    def __init__(self, observed: Observations, block: Ints, widths: Floats, rng: np.random.Generator) -> None:
        self.likelihood = _Likelihood(observed)
        self.block = block
        self.widths = widths
        self.rng = rng
        self.block_sizes = np.bincount(block, minlength=len(widths))
        self.scales = widths / 2
        #: A t is a normal whose precision has a gamma factor. This is each coefficient's.
        self.tightness = np.ones(len(block))
        self.step_size = _FIRST_STEP_SIZE
        self.beta = np.zeros(len(block))
        for _ in range(_NEWTON_STEPS):
            self.curvature = self.likelihood.curvature(self.chances())
            precision = self.prior_precision()
            mass = _Mass(self.curvature, precision)
            step = mass.solve(self.likelihood.gradient(self.beta) - precision * self.beta)
            # No log odds move by more than 2 in a step, as Newton's method overshoots far from the mode.
            self.beta += step / max(np.abs(self.likelihood.features @ step).max() / 2, 1)
        # At the mode itself, the many coefficients that nothing informs are 0, and would drag their scale there.
        self.beta += mass.solve(mass.momentum(rng.standard_normal(len(block))))

    def prior_precision(self) -> Floats:
        return np.asarray(self.tightness / self.scales[self.block] ** 2)

    def chances(self) -> Floats:
        return self.likelihood.observed.choices.chances(self.likelihood.log_odds(self.beta))[0]

    def move_coefficients(self) -> float:
        """One HMC step in β, given the scales. Returns the chance with which it was accepted."""
        likelihood = self.likelihood
        precision = self.prior_precision()
        mass = _Mass(self.curvature, precision)

        def energy(beta: Floats, momentum: Floats) -> float:
            quadratic = precision @ beta**2 + momentum @ mass.solve(momentum)
            return float(quadratic / 2 - likelihood.log_value(beta))

        beta = self.beta
        momentum = mass.momentum(self.rng.standard_normal(len(beta)))
        first_energy = energy(beta, momentum)
        force = likelihood.gradient(beta) - precision * beta
        # Steps of varying size get through the places where the posterior is more curved than is usual.
        step_size = self.step_size * self.rng.uniform(0.5, 1.5)
        for _ in range(min(int(np.ceil(_TRAJECTORY_LENGTH / self.step_size)), _MOST_LEAPFROG_STEPS)):
            momentum = momentum + step_size / 2 * force
            beta = beta + step_size * mass.solve(momentum)
            force = likelihood.gradient(beta) - precision * beta
            momentum = momentum + step_size / 2 * force
        acceptance = float(np.exp(min(first_energy - energy(beta, momentum), 0)))
        if self.rng.random() < acceptance:
            self.beta = beta
        return acceptance

    def move_scales(self) -> None:
        """Yu and Meng's interweaving. The first move suits a scale that the data tell well, the second any other."""
        # With β held: a half-t is a mixture of inverse gammas, under which the variances are conjugate.
        rng = self.rng
        rate = rng.gamma((DEGREES + 1) / 2, 1 / (DEGREES / self.scales**2 + self.widths**-2))
        self.tightness = rng.gamma((DEGREES + 1) / 2, 2 / (DEGREES + (self.beta / self.scales[self.block]) ** 2))
        squares = np.bincount(self.block, self.tightness * self.beta**2, len(self.widths))
        self.scales = rng.gamma((DEGREES + self.block_sizes) / 2, 1 / (DEGREES * rate + squares / 2)) ** -0.5

        # With β / s held: Metropolis steps, in which coefficients grow with their scale: each block, and then all.
        log_likelihood = self.likelihood.log_value(self.beta)
        for moved in [*np.eye(len(self.widths), dtype=bool), np.ones(len(self.widths), bool)]:
            growth = np.where(moved, np.exp(_SCALE_JUMP * rng.standard_normal() / np.sqrt(moved.sum())), 1)
            beta = self.beta * growth[self.block]
            proposed = self.likelihood.log_value(beta)
            relative = self.scales / self.widths
            if rng.exponential() > log_likelihood + _log_prior(relative) - proposed - _log_prior(growth * relative):
                self.scales = growth * self.scales
                self.beta = beta
                log_likelihood = proposed

    def warm_up(self) -> None:
        """Find the posterior's bulk, and suit the mass matrix and the step size to it."""
        chances = []
        for sweep in range(1, WARM_UP_SWEEPS + 1):
            acceptance = self.move_coefficients()
            self.step_size *= np.exp((acceptance - _TARGET_ACCEPTANCE) * 2 / np.sqrt(sweep))
            self.move_scales()
            chances.append(self.chances())
            if sweep % _SWEEPS_A_CURVATURE == 0:
                self.curvature = self.likelihood.curvature(np.mean(chances, axis=0))
                chances.clear()


def _log_prior(relative_scales: Floats) -> float:
    """The log density of the logarithm of a standard half-t variate, but for a constant."""
    return float(np.sum(np.log(relative_scales) - (DEGREES + 1) / 2 * np.log1p(relative_scales**2 / DEGREES)))


def sample_coefficients(scales: Floats, rng: np.random.Generator) -> Floats:
    """A coefficient from the prior for each scale."""
    return scales * rng.standard_t(DEGREES, scales.shape)


def sample_prior(block: Ints, widths: Floats, n_draws: int, rng: np.random.Generator) -> Posterior:
    """`block` has each coefficient's block, and `widths` the scale of each block's half-t."""
    scales = widths[:, None] * np.abs(rng.standard_t(DEGREES, (len(widths), n_draws)))
    return Posterior(sample_coefficients(scales[block], rng), scales)


def sample(observed: Observations, block: Ints, widths: Floats, n_draws: int, rng: np.random.Generator) -> Posterior:
    """Successive states of one chain. The other arguments are those of `sample_prior`."""
    chain = _Chain(observed, block, widths, rng)
    chain.warm_up()
    posterior = Posterior(np.empty((len(block), n_draws)), np.empty((len(widths), n_draws)))
    for draw in range(n_draws):
        chain.move_coefficients()
        chain.move_scales()
        posterior.coefficients[:, draw] = chain.beta
        posterior.scales[:, draw] = chain.scales
    return posterior
