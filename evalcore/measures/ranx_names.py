"""ranx's names, such as `f1@10` or `map@100-l2`, in our notation."""

import re

from evalcore.errors import ConfigError
from evalcore.measures.parameters import LARGEST_CUTOFF

_NAME = re.compile(r"(?P<name>[a-z_1]+|r-precision)(?:(?P<sign>[@.])(?P<number>\d+))?(?:-l(?P<level>[1-9]\d?))?")
#: By ranx's name: our measure with a cutoff, and without one.
NAMES = {
    "hits": ("Hits", "Hits"),
    "hit_rate": ("Success", "Success"),
    "precision": ("P", "SetP"),
    "recall": ("R", "SetR"),
    "f1": ("F1", "SetF"),
    "r-precision": ("Rprec", "Rprec"),
    "mrr": ("RR", "RR"),
    "map": ("AP", "AP"),
    "bpref": ("Bpref", "Bpref"),
    "dcg": ("DCG", "DCG"),
    "dcg_burges": ("DCG", "DCG"),
    "ndcg": ("nDCG", "nDCG"),
    "ndcg_burges": ("nDCG", "nDCG"),
    "rbp": ("RBP", "RBP"),
}
_GRADED = ("DCG", "nDCG", "RBP")
RBP_CAVEAT = "grades are scaled so that none is above 1. ranx does not scale them, and so agrees only on grades 0 and 1"


def in_our_notation(text: str) -> str | None:
    """None if the name, which is in lower case, is not ranx's.

    >>> in_our_notation("precision@10-l2"), in_our_notation("rbp.95"), in_our_notation("P@10")
    ('P(rel=2)@10', 'RBP(p=0.95)', None)
    """
    match = _NAME.fullmatch(text)
    if not match or match["name"] not in NAMES:
        return None
    name, sign, number, level = match.groups()
    with_cutoff, without_cutoff = NAMES[name]
    measure = with_cutoff if sign == "@" else without_cutoff
    parameters = []
    if name == "rbp":
        if sign is None:
            return None
        if sign == "@":
            raise ConfigError(
                f"{text} is ambiguous: write RBP(p=0.{number}) for what ranx means, or RBP@{number} for a cutoff"
            )
        parameters.append(f"p=0.{number}")
    elif sign == ".":
        return None
    if name.endswith("_burges"):
        parameters.append("dcg='exp-log2'")
    if level and measure not in _GRADED:
        parameters.append(f"rel={level}")
    elif level and int(level) > 1:
        # ranx drops the lower grades, and keeps the gains of the others.
        parameters.append(f"gains={dict.fromkeys(range(1, int(level)), 0)}")
    cutoff = f"@{number}" if sign == "@" else ""
    if measure == "Success" and not cutoff:
        cutoff = f"@{LARGEST_CUTOFF}"
    return f"{measure}({', '.join(parameters)}){cutoff}"
