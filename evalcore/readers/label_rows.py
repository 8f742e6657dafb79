"""Labels of samples, as every layout of labels gives them."""

from dataclasses import dataclass, field, replace

import numpy as np

from evalcore.arrays import Floats, Ints
from evalcore.ids import Ids
from evalcore.readers.columns import Place
from evalcore.readers.facts import Facts

# What an empty list of labels becomes: unlike a missing label, it is an answer.
NO_LABEL = "(no label)"


@dataclass(frozen=True)
class Labels:
    """The labels in a table's rows. A row may have several; an empty one is missing."""

    row: Ints
    #: It may be dictionary-encoded.
    label: Ids
    confidence: Floats | None = None
    facts: Facts = field(default_factory=Facts)


@dataclass(frozen=True)
class Rows:
    """Labels with their samples. `row` is each one's row in the file, for `place`."""

    #: None if the samples are the numbers in `row`, and none stands twice.
    sample: Ids | None
    label: Ids
    confidence: Floats
    row: Ints
    place: Place
    facts: Facts
    #: Qrels give a pair one grade, where other files may give a sample several labels.
    is_qrels: bool = False

    def take(self, rows: Ints) -> "Rows":
        return replace(
            self,
            sample=None if self.sample is None else self.sample.take(rows),
            label=self.label.take(rows),
            confidence=self.confidence[rows],
            row=self.row[rows],
        )


def one_a_row(label: Ids) -> Labels:
    return Labels(np.arange(len(label)), label)
