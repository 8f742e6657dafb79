"""The scale on which a model judge answers, as its own labels show it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from evalcore.arrays import Bools, Floats

# TREC's and CLEF's scales of relevance end at this grade or below it.
HIGHEST_USUAL_GRADE = 4
# At each end, up to this share of the labels may be strays. The commonest label, maybe nearly all, is not counted.
_STRAY_SHARE = 0.01
# With fewer labels than this, none is rare enough to be a stray.
_FEWEST_LABELS = 20
# On a scale of no known kind, a stray lies further from the bulk of the labels than this many times its width.
_STRAY_WIDTHS = 3

Kind = Literal["yes/no", "grades", "probabilities", "scores"]


@dataclass(frozen=True)
class Scale:
    kind: Kind
    #: The lowest and the highest label, once the rarest at each end are set aside.
    low: float
    high: float
    #: Of the labels, clipped to those.
    mean: float
    deviation: float

    def __str__(self) -> str:
        return f"{self.kind} {self.low:g} to {self.high:g}" if self.kind in ("grades", "scores") else self.kind

    def standardised(self, labels: Floats) -> Floats:
        """(clip(label, low, high) − mean) / deviation, which is 0 for a judge that has only one answer."""
        return np.asarray((np.clip(labels, self.low, self.high) - self.mean) / (self.deviation or 1))

    def as_grades(self, labels: Floats, level: float | None) -> tuple[Floats, Floats]:
        """The gain and the relevance of labels that are taken as they are. `level` is `min_relevance`."""
        if self.kind == "grades":
            return labels, (labels > 0 if level is None else labels >= level).astype(np.float64)
        share = np.clip((labels - self.low) / (self.high - self.low or 1), 0, 1) if self.kind == "scores" else labels
        return share * max(1, level or 1), share


def scale_of(labels: Floats) -> Scale:
    """`labels` hold no stray."""
    low, high = _bulk(labels)
    is_whole = (labels == np.round(labels)).all()
    kind: Kind = "scores"
    if labels.min() >= 0 and labels.max() <= 1:
        kind = "yes/no" if is_whole else "probabilities"
    elif is_whole and labels.min() >= 0 and labels.max() <= HIGHEST_USUAL_GRADE:
        kind = "grades"
    clipped = np.clip(labels, low, high)
    return Scale(kind, low, high, float(clipped.mean()), float(clipped.std()) if high > low else 0.0)


def _bulk(labels: Floats) -> tuple[float, float]:
    """The range of all labels but the rarest at each end. It is a single value only if all labels are that."""
    ordered = np.sort(labels)
    n_uncommon = len(labels) - int(np.unique(labels, return_counts=True)[1].max())
    n_trimmed = max(1, int(_STRAY_SHARE * n_uncommon)) if n_uncommon >= _FEWEST_LABELS else 0
    return float(ordered[n_trimmed]), float(ordered[-1 - n_trimmed])


def is_failure_mark(labels: Floats) -> Bools:
    """As in qrels, a negative whole number means "not judged", if no other label is negative."""
    distinct = np.unique(labels)
    negative = distinct[distinct < 0]
    is_mark = len(negative) == 1 and negative[0] % 1 == 0 and len(distinct) > 2
    return (labels < 0) & is_mark


def is_stray(labels: Floats) -> Bools:
    """The rare labels that lie off the scale of the others, such as a 10 among grades from 0 to 3."""
    low, high = _bulk(labels)
    is_rare = (labels < low) | (labels > high)
    bulk = labels[~is_rare]
    if low >= 0 and high <= HIGHEST_USUAL_GRADE and (bulk == np.round(bulk)).all():
        # A scale from 1 to 5 has its top one step above the usual grades.
        top = HIGHEST_USUAL_GRADE + 1 if high == HIGHEST_USUAL_GRADE else HIGHEST_USUAL_GRADE
        return np.asarray(is_rare & ((labels < 0) | (labels > top)))
    if low >= 0 and high <= 1:
        return np.asarray(is_rare & ((labels < 0) | (labels > 1)))
    reach = _STRAY_WIDTHS * (high - low)
    return np.asarray((labels < low - reach) | (labels > high + reach))
