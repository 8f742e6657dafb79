"""The validation table: how well the estimates agree with the truth, where there are both."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import Floats, divide, kendall_tau
from evalcore.measures import Spec
from evalcore.measures.scores import TRUTH_AT_DEPTH, Scores, by_basis
from evalcore.stats.columns import table_of

AGREEMENT_SCHEMA = pa.schema(
    {"basis": pa.string(), "measure": pa.string(), "kendall_tau": pa.float64(), "mean_abs_error": pa.float64()}
)
ESTIMATES_SCHEMA = pa.schema(
    {
        "system": pa.string(),
        "basis": pa.string(),
        "measure": pa.string(),
        "estimate": pa.float64(),
        "truth": pa.float64(),
    }
)


class Validation(NamedTuple):
    #: A row for each estimated basis and measure.
    agreement: pa.Table
    #: The values behind that: a row for each system too.
    estimates: pa.Table


def validation(scores: Sequence[Scores], specs: Sequence[Spec], *, same_units: bool) -> Validation:
    """Each estimate against the truth at the same depth.

    `same_units` says whether a unit on one basis is that unit on another, so that values can be held to those shared.
    """
    # A system's scores at the estimates' depth come later, and so replace those of its whole lists.
    on_truth = {
        system.system: system for systems in by_basis(scores, ["truth", TRUTH_AT_DEPTH]).values() for system in systems
    }
    whole_lists = {system.system: system for system in scores if system.basis == "truth"}
    estimated = by_basis(scores, ["partial", "model", "consensus"]) if on_truth else {}
    agreement = [AGREEMENT_SCHEMA.empty_table()]
    estimates = [ESTIMATES_SCHEMA.empty_table()]
    for basis, systems in estimated.items():
        names = [system.system for system in systems]
        # The model basis takes whole lists, as the truth does.
        truths = [(whole_lists if basis == "model" else on_truth)[name] for name in names]
        for label in (spec.label for spec in specs if spec.label in systems[0].statistics):
            estimate = _comparable_values(systems, truths, label, same_units=same_units)
            truth = _comparable_values(truths, systems, label, same_units=same_units)
            agreement.append(_agreement(basis, label, estimate, truth))
            estimates.append(
                table_of(
                    ESTIMATES_SCHEMA,
                    len(names),
                    system=names,
                    basis=basis,
                    measure=label,
                    estimate=estimate,
                    truth=truth,
                )
            )
    return Validation(pa.concat_tables(agreement), pa.concat_tables(estimates))


def _comparable_values(
    systems: Sequence[Scores], on_other_basis: Sequence[Scores], label: str, *, same_units: bool
) -> Floats:
    if not same_units:
        return np.array([system.statistics[label].value for system in systems])
    return np.array([_on_shared_units(*both, label) for both in zip(systems, on_other_basis, strict=True)])


def _on_shared_units(system: Scores, on_other_basis: Scores, label: str) -> float:
    """The value over the units that both bases have: the systems may answer more queries than the truth has."""
    statistics = system.statistics[label]
    if system.units.equals(on_other_basis.units):
        return statistics.value
    is_shared = (ids.index_in(system.units, on_other_basis.units) >= 0) & statistics.present
    if not is_shared.any():
        return np.nan
    return float(statistics.combine(statistics.sums_within(is_shared[None])[0]))


def _agreement(basis: str, label: str, estimate: Floats, truth: Floats) -> pa.Table:
    """Kendall's τ-b and the mean absolute error, over the systems that have both values."""
    has_both = ~np.isnan(estimate + truth)
    tau = kendall_tau(estimate[has_both], truth[has_both])
    error = float(divide(np.abs(estimate - truth)[has_both].sum(), has_both.sum(), np.nan))
    return table_of(AGREEMENT_SCHEMA, 1, basis=basis, measure=label, kendall_tau=[tau], mean_abs_error=[error])
