"""Bayesian probit regression with effects for each group, whose prior scales are learnt from the observations.

An observation in group g is positive if

    offset + x · β + z · γ_g + ε > 0,    with ε ~ N(0, 1).

The coefficients come in *blocks*. Those of block b are N(0, s_b²), and s_b² has a scaled inverse χ² prior about a
given centre. Expectation propagation replaces each observation's likelihood by a Gaussian *site*, and between its
sweeps MacKay's update moves each s_b towards the mode of its marginal posterior. Each γ_g is eliminated in its own
small system, so the work is linear in the groups.

References:
    C. E. Rasmussen and C. K. I. Williams, "Gaussian Processes for Machine Learning", 2006, section 3.6.
    D. J. C. MacKay, "Bayesian interpolation", Neural Computation 4(3), 1992.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from evalcore.arrays import Floats, Ints, group_sum

# The degrees of freedom of a scale's prior: it weighs as much as this many well-determined coefficients. That
# gives the scale's logarithm a standard deviation of 0.3, about as it has from one collection to the next.
SCALE_PRIOR_WEIGHT = 6
# All sites are updated at once, which can oscillate unless each moves only part of the way.
DAMPING = 0.7
# The fit stops when no site's shift, and no scale's logarithm, would move by this much.
TOLERANCE = 0.01
MOST_SWEEPS = 60
_FIRST_SITE_PRECISION = 0.3
# Features are of about unit size, so a singular value below this is rounding error.
_NEGLIGIBLE = 1e-7


@dataclass(frozen=True)
class Observations:
    """One group's n observations."""

    #: x and z in blocks, each of shape (n, the block's coefficients).
    shared: Sequence[Floats]
    local: Sequence[Floats]
    offset: Floats
    #: 1 for a positive observation, and −1 for a negative one.
    sign: Floats


@dataclass(frozen=True)
class GroupPosterior:
    """γ given β. The observations inform only u = spanᵀ γ, and across that γ keeps its prior.

    u has the mean `mean − coupling @ β`, and the covariance `root @ root`. That root is the symmetric one, so that
    seeded draws are the same whichever basis of the span rounding error leads to.
    """

    #: Orthonormal columns, shape (local coefficients, k), none of which reaches into two blocks.
    span: Floats
    mean: Floats
    coupling: Floats
    root: Floats

    def given(self, beta: Floats, scales: Floats, noise: Floats) -> Floats:
        """Draws of γ, from draws of β and standard normals, with a column a draw. `scales` has each coefficient's s."""
        informed = self.mean[:, None] - self.coupling @ beta + self.root @ (self.span.T @ noise)
        prior_draws = scales[:, None] * noise
        return np.asarray(prior_draws + self.span @ (informed - self.span.T @ prior_draws))


@dataclass(frozen=True)
class Posterior:
    #: β's mean, and the Cholesky factor of its covariance.
    mean: Floats
    root: Floats
    groups: list[GroupPosterior]
    #: The learnt s of each block.
    shared_scales: Floats
    local_scales: Floats


class _Sites:
    """The sites of one group, in natural parameters: `precision`, and `shift`, which is precision × mean."""

    def __init__(self, group: Observations) -> None:
        self.group = group
        self.shared = np.hstack(group.shared)
        spans = [_row_space(block) for block in group.local]
        self.span = linalg.block_diag(*spans)
        self.local = np.hstack(group.local) @ self.span
        self.block = _block_of_each([span.shape[1] for span in spans])
        self.precision = np.full(len(group.sign), _FIRST_SITE_PRECISION)
        self.shift = np.zeros(len(group.sign))

    def eliminate(self, local_variance: Floats) -> None:
        """Set the posterior of γ given β, and `residual`: the shared features less what γ explains of them."""
        weighted = self.precision[:, None] * self.local
        self.covariance = np.linalg.inv(np.diag(1 / local_variance[self.block]) + self.local.T @ weighted)
        self.mean = self.covariance @ (self.local.T @ self.shift)
        self.coupling = self.covariance @ (weighted.T @ self.shared)
        self.residual = self.shared - self.local @ self.coupling

    def marginal(self, beta_mean: Floats, beta_root: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of each of u's coefficients."""
        variance = np.diag(self.covariance) + np.square(self.coupling @ beta_root).sum(axis=1)
        return self.mean - self.coupling @ beta_mean, variance

    def update(self, beta_mean: Floats, beta_root: Floats) -> float:
        """Match moments at every site, and return the largest change in a shift before damping."""
        mean = self.residual @ beta_mean + self.local @ self.mean
        variance = np.square(self.residual @ beta_root).sum(axis=1)
        variance += ((self.local @ self.covariance) * self.local).sum(axis=1)
        cavity_variance = 1 / (1 / variance - self.precision)
        cavity_mean = cavity_variance * (mean / variance - self.shift)
        precision, shift = matched_site(cavity_mean, cavity_variance, self.group.offset, self.group.sign)
        change = float(np.abs(shift - self.shift).max())
        self.precision += DAMPING * (precision - self.precision)
        self.shift += DAMPING * (shift - self.shift)
        return change

    def posterior(self) -> GroupPosterior:
        variances, axes = np.linalg.eigh(self.covariance)
        return GroupPosterior(self.span, self.mean, self.coupling, (axes * np.sqrt(variances)) @ axes.T)


def matched_site(cavity_mean: Floats, cavity_variance: Floats, offset: Floats, sign: Floats) -> tuple[Floats, Floats]:
    """The precision and shift that give cavity × site the mean and variance of cavity × Φ(sign · (f + offset))."""
    # The first two derivatives, in the cavity's mean, of the log of the tilted distribution's mass Φ(z).
    scale = np.sqrt(1 + cavity_variance)
    z = sign * (cavity_mean + offset) / scale
    inverse_mills = np.exp(-z * z / 2 - special.log_ndtr(z)) / np.sqrt(2 * np.pi)
    slope = sign * inverse_mills / scale
    curvature = inverse_mills * (z + inverse_mills) / (1 + cavity_variance)
    precision = curvature / (1 - cavity_variance * curvature)
    return precision, precision * cavity_mean + (1 + precision * cavity_variance) * slope


def _row_space(block: Floats) -> Floats:
    """Orthonormal columns that span a block's rows."""
    _, singular_values, directions = np.linalg.svd(block, full_matrices=False)
    return np.asarray(directions[singular_values > _NEGLIGIBLE].T)


def _block_of_each(widths: Sequence[int]) -> Ints:
    return np.repeat(np.arange(len(widths)), widths)


def _learnt_variance(variance: Floats, centre: Floats, block: Ints, mean: Floats, posterior_variance: Floats) -> Floats:
    """(Σ mean² + ν centre²) / (Σ determined + ν) for each block, where determined = 1 − posterior / prior variance."""
    determined = group_sum(block, 1 - posterior_variance / variance[block], len(variance))
    squares = group_sum(block, mean**2, len(variance))
    return np.asarray((squares + SCALE_PRIOR_WEIGHT * centre**2) / (determined + SCALE_PRIOR_WEIGHT))


def fit(
    groups: Sequence[Observations], shared_widths: Sequence[int], shared_centres: Floats, local_centres: Floats
) -> Posterior:
    """The Gaussian approximation to the posterior. The centres are those of the scales' priors, one for each block.

    With no group, it is the prior.
    """
    sites = [_Sites(group) for group in groups]
    shared_block = _block_of_each(shared_widths)
    shared_variance = shared_centres**2
    local_variance = local_centres**2
    change = np.inf if sites else 0.0
    for sweep in range(MOST_SWEEPS + 1):
        precision = np.diag(1 / shared_variance[shared_block])
        shift = np.zeros(len(shared_block))
        for group in sites:
            group.eliminate(local_variance)
            precision += group.shared.T @ (group.precision[:, None] * group.residual)
            shift += group.residual.T @ group.shift
        covariance = np.linalg.inv(precision)
        mean = covariance @ shift
        root = np.asarray(np.linalg.cholesky(covariance), np.float64)
        if change < TOLERANCE or sweep == MOST_SWEEPS:
            break

        local_block = np.concatenate([group.block for group in sites])
        local_moments = map(np.concatenate, zip(*(group.marginal(mean, root) for group in sites), strict=True))
        change = max(group.update(mean, root) for group in sites)
        # The first sites are placeholders, and say nothing of the scales.
        if sweep > 0:
            before = np.concatenate([shared_variance, local_variance])
            shared_variance = _learnt_variance(shared_variance, shared_centres, shared_block, mean, np.diag(covariance))
            local_variance = _learnt_variance(local_variance, local_centres, local_block, *local_moments)
            after = np.concatenate([shared_variance, local_variance])
            change = max(change, np.abs(np.log(after / before)).max())
    posteriors = [group.posterior() for group in sites]
    return Posterior(mean, root, posteriors, np.sqrt(shared_variance), np.sqrt(local_variance))
