"""Intervals, paired tests, corrections, and exact results for counts."""

from evalcore.stats.counts import compare_counts, least_rise, lower_bound, size_for_bound, size_for_difference

__all__ = ["compare_counts", "least_rise", "lower_bound", "size_for_bound", "size_for_difference"]
