"""The sample of items to judge."""

import numpy as np
import pytest

from evalcore.consensus.selection import inclusion_probabilities, systematic_sample


def test_a_systematic_sample_takes_each_item_in_proportion_to_its_size():
    size = np.array([1.0, 2, 30, 3, 4])
    samples = np.array([systematic_sample(size, 3, start) for start in (np.arange(1000) + 0.5) / 1000])
    assert (samples.sum(axis=1) == 3).all()
    assert samples.mean(axis=0) == pytest.approx([0.2, 0.4, 1, 0.6, 0.8], abs=0.002)


def test_inclusion_probabilities_are_capped_at_one():
    assert inclusion_probabilities(np.array([1.0, 3, 100]), 2.5) == pytest.approx([0.5, 1, 1])
