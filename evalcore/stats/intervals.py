"""A confidence interval for each summary value, by resampling the units that the system was scored on.

Sources:
- BCa: Efron, "Better bootstrap confidence intervals", JASA, 1987.
- Its expansion for small samples: Hesterberg, "What teachers should know about the bootstrap", The American
  Statistician, 2015.
- The score interval: Wilson, "Probable inference, the law of succession, and statistical inference", JASA, 1927.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from evalcore.arrays import Bools, Floats, divide, slices
from evalcore.measures.sufficient import Matrix, SufficientStatistics
from evalcore.parallel import MANY_ROWS, meanwhile
from evalcore.stats.resampling import MOST_BLOCKS, SUMS_AT_ONCE, blocked, blocks, bootstrap_weights

#: The usual number for BCa intervals. `significance.resamples` is for tests alone.
RESAMPLES = 2000
# The intervals whose replicates are held at once: 4 MB.
_BATCH_SIZE = 256
# A matrix of up to this many numbers (16 MB) is made dense, as BLAS is far quicker than a sparse product.
_MOST_DENSE_VALUES = 1 << 21
# A replicate this near to the estimate differs from it by rounding error alone.
_TIE_TOLERANCE = 1e-12
# Ours, not Efron's: BCa's level has a pole where 1 − a(z0 + z_alpha) is 0, and this floor keeps it on the right side.
_LEAST_BCA_DENOMINATOR = 0.1
# Ours too: the |z0| above which a mean over classes counts as biased. Chance alone gives z0 a deviation of about 0.03.
_MOST_MACRO_Z0 = 0.15


def intervals(measured: Sequence[SufficientStatistics], alpha: float = 0.05, seed: int = 0) -> Floats:
    """Low and high at the level 1 − alpha, shape (len(measured), 2); NaN with fewer than two units.

    The method is the BCa bootstrap, expanded for small samples as a t-interval is. Where each unit is one trial,
    resampling would give 20 of 20 no width, so those get Wilson's interval.
    """
    limits = np.full((len(measured), 2), np.nan)
    # Those with as many units share their resamples.
    by_size = defaultdict(list)
    for index, statistics in enumerate(measured):
        n_units = int(statistics.present.sum())
        if n_units < 2 or np.isnan(statistics.value):
            continue
        if _is_binomial(statistics):
            limits[index] = _wilson(statistics.value, float(statistics.denominator.sum()), alpha)
        else:
            by_size[n_units].append(index)
    for n_units, indices in by_size.items():
        for batch in slices(len(indices), _BATCH_SIZE):
            limits[indices[batch]] = _bca([measured[index] for index in indices[batch]], n_units, alpha, seed)
    return limits


def _is_binomial(statistics: SufficientStatistics) -> bool:
    """Whether each unit is a success, a failure, or no trial at all."""
    trials = statistics.denominator
    if statistics.aggregation not in ("mean", "micro") or not trials.any():
        return False
    if not ((trials == 1) | (trials == 0)).all():
        return False
    return bool(((statistics.numerator == 0) | (statistics.numerator == trials)).all())


def _wilson(ratio: float, n: float, alpha: float) -> tuple[float, float]:
    """(r + z²/2n ± z √(r(1 − r)/n + z²/4n²)) / (1 + z²/n), for the ratio r on n trials."""
    z = special.ndtri(1 - alpha / 2)
    centre = ratio + z * z / (2 * n)
    half_width = z * np.sqrt(ratio * (1 - ratio) / n + z * z / (4 * n * n))
    low = (centre - half_width) / (1 + z * z / n)
    high = (centre + half_width) / (1 + z * z / n)
    # At a ratio of 0 or 1, rounding error could put an end on the wrong side.
    return max(0, min(low, ratio)), min(1, max(high, ratio))


def sums_by_block(statistics: SufficientStatistics, n_units: int, seed: int) -> Matrix:
    """The `matrix` of the present units, with a row for each block: shape (blocks, columns)."""
    counts = statistics.aggregated_counts
    n_blocks = min(n_units, MOST_BLOCKS)
    if counts is None:
        rows = statistics.matrix
        if not statistics.present.all():
            rows = rows[np.flatnonzero(statistics.present)]
        return blocked(rows, seed)
    block = np.zeros(len(statistics.present), np.int16)
    block[statistics.present] = blocks(n_units, seed)
    if n_blocks * counts.width > _MOST_DENSE_VALUES:
        return counts.sparse_sums_by(block, n_blocks)
    return counts.sums_by(block, n_blocks)


def _sharing_a_matrix(measured: Sequence[SufficientStatistics]) -> list[list[int]]:
    """The indices, grouped by `matrix`. A system's means over classes are all functions of the same counts."""
    groups = defaultdict(list)
    for index, statistics in enumerate(measured):
        counts = statistics.aggregated_counts
        groups[index if counts is None else (id(counts), np.packbits(statistics.present).tobytes())].append(index)
    return list(groups.values())


def resampled_sums(block_sums: Matrix, seed: int) -> Iterator[Floats]:
    """The column sums of all RESAMPLES, in pieces of shape (resamples, columns) and of bounded size."""
    for batch in bootstrap_weights(block_sums.shape[0], RESAMPLES, seed):
        for rows in slices(len(batch), SUMS_AT_ONCE // block_sums.shape[1]):
            yield batch[rows] @ block_sums


def _replicates(statistics: SufficientStatistics, sums: Floats, n_units: int) -> Floats:
    """The value on each resample, NaN where it is undefined: shape (resamples, columns) → (resamples,)."""
    if statistics.aggregation == "sum":
        # Blocks differ in size, so a resample may have more or fewer units than the data.
        return np.asarray(sums[:, 0] / sums[:, 1] * n_units)
    return statistics.combine(sums)


def _acceleration(statistics: SufficientStatistics, block_sums: Matrix) -> Floats:
    """Efron's a = ΣU³ / 6(ΣU²)^(3/2), where U is each block's empirical influence."""
    influence = block_sums @ statistics.gradient(statistics.sums)
    return _efron_acceleration(influence)


def _efron_acceleration(influence: Floats) -> Floats:
    """Shape (…, blocks) → (…)."""
    squares = influence * influence
    return divide((squares * influence).sum(axis=-1), 6 * squares.sum(axis=-1) ** 1.5)


def _is_plain_mean(statistics: SufficientStatistics) -> bool:
    return statistics.aggregation == "mean" and bool((statistics.denominator == statistics.present).all())


def _resampled_means(means: Sequence[SufficientStatistics], n_units: int, seed: int) -> tuple[Floats, Floats]:
    """`_replicates` and `_acceleration` of many means at once: shapes (means, RESAMPLES) and (means,)."""
    # Shape (means, blocks). All have as many units, and so the same in each block.
    block_sums = [sums_by_block(statistics, n_units, seed) for statistics in means]
    totals = np.array([sums[:, 0] for sums in block_sums])
    block_sizes = block_sums[0][:, 1]
    weights = bootstrap_weights(len(block_sizes), RESAMPLES, seed)
    replicates = np.concatenate([(totals @ batch.T) / (batch @ block_sizes) for batch in weights], axis=1)
    influence = totals - block_sizes * np.array([[statistics.value] for statistics in means])
    return replicates, _efron_acceleration(influence)


def _bca(measured: list[SufficientStatistics], n_units: int, alpha: float, seed: int) -> Floats:
    """Shape (measured, 2)."""
    replicates = np.empty((len(measured), RESAMPLES))
    acceleration = np.empty(len(measured))
    are_means = np.array(list(map(_is_plain_mean, measured)))
    if are_means.any():
        means = [statistics for statistics, is_mean in zip(measured, are_means, strict=True) if is_mean]
        replicates[are_means], acceleration[are_means] = _resampled_means(means, n_units, seed)
    for indices in _sharing_a_matrix(measured):
        if are_means[indices[0]]:
            continue
        # To ask for the weights draws them, once for all.
        weights = bootstrap_weights(min(n_units, MOST_BLOCKS), RESAMPLES, seed)
        with meanwhile(weights.__iter__, is_worth_it=n_units >= MANY_ROWS):
            block_sums = sums_by_block(measured[indices[0]], n_units, seed)
        done = 0
        for sums in resampled_sums(block_sums, seed):
            for index in indices:
                replicates[index, done : done + len(sums)] = _replicates(measured[index], sums, n_units)
            done += len(sums)
        for index in indices:
            acceleration[index] = _acceleration(measured[index], block_sums)
    # Hesterberg's expansion: t's quantile in place of the normal one, times the factor that the bootstrap's
    # standard error lacks.
    z_alpha = np.sqrt(n_units / (n_units - 1)) * special.stdtrit(n_units - 1, 1 - alpha / 2)
    return bca_limits(
        estimate=np.array([statistics.value for statistics in measured]),
        replicates=replicates,
        acceleration=acceleration,
        z_alpha=np.full(len(measured), z_alpha),
        is_class_mean=np.array([statistics.is_class_mean for statistics in measured]),
    )


def bca_limits(
    *, estimate: Floats, replicates: Floats, acceleration: Floats, z_alpha: Floats, is_class_mean: Bools
) -> Floats:
    """The replicates' quantiles at the levels Φ(z0 + (z0 ± z_alpha) / (1 − a(z0 ± z_alpha))): shape (rows, 2).

    `replicates` has shape (rows, RESAMPLES), and is sorted in place. The others have shape (rows,).
    """
    estimate = estimate[:, None]
    acceleration = acceleration[:, None]
    z_alpha = z_alpha[:, None] * np.array([-1, 1])

    # A resample on which the measure is undefined sorts last, and is not counted.
    replicates.sort(axis=1)
    n_defined = np.maximum((~np.isnan(replicates)).sum(axis=1, keepdims=True), 1)
    n_below = (replicates < estimate - _TIE_TOLERANCE).sum(axis=1, keepdims=True)
    n_below_or_tied = (replicates <= estimate + _TIE_TOLERANCE).sum(axis=1, keepdims=True)
    share_below = (n_below + n_below_or_tied) / 2 / n_defined
    z0 = special.ndtri(np.clip(share_below, 1 / RESAMPLES, 1 - 1 / RESAMPLES))

    denominator = np.maximum(1 - acceleration * (z0 + z_alpha), _LEAST_BCA_DENOMINATOR)
    level = special.ndtr(z0 + (z0 + z_alpha) / denominator)
    limits = np.take_along_axis(replicates, np.round(level * (n_defined - 1)).astype(np.int64), axis=1)

    # A mean over small classes is biased in resamples, which lose classes, and BCa would overcorrect that. It gets a
    # t-interval with the bootstrap's standard error.
    for row in np.flatnonzero(is_class_mean & (np.abs(z0[:, 0]) > _MOST_MACRO_Z0)):
        limits[row] = np.clip(estimate[row] + z_alpha[row] * np.nanstd(replicates[row]), 0, 1)

    # An interval always holds its estimate.
    return np.stack([np.fmin(limits[:, 0], estimate[:, 0]), np.fmax(limits[:, 1], estimate[:, 0])], axis=1)
