"""trec_eval's names for our measures, in the order that it prints them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from evalcore.errors import ConfigError


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(float(part) for part in text.split(","))


def _pairs(text: str) -> dict[str, Any]:
    """ "1=3,2=9,p=0.8" as `gains` and `p`."""
    pairs = dict(part.split("=") for part in text.split(","))
    found: dict[str, Any] = {"p": float(pairs.pop("p"))} if "p" in pairs else {}
    return found | ({"gains": {float(level): float(gain) for level, gain in pairs.items()}} if pairs else {})


@dataclass(frozen=True)
class TrecName:
    """A name that stands for one measure, or for one at each of several `cutoffs`."""

    measure: str
    cutoffs: tuple[float, ...] = ()
    #: Reads the text after the dot, for a name that takes other parameters than cutoffs.
    read: Callable[[str], dict[str, Any]] | None = None
    fixed: dict[str, Any] = field(default_factory=dict)


_RANKS = (5, 10, 15, 20, 30, 100, 200, 500, 1000)
NAMES = {
    "num_q": TrecName("NumQ"),
    "num_ret": TrecName("NumRet"),
    "num_rel": TrecName("NumRel"),
    "num_rel_ret": TrecName("NumRelRet"),
    "map": TrecName("AP"),
    "gm_map": TrecName("GMAP"),
    "Rprec": TrecName("Rprec"),
    "bpref": TrecName("Bpref"),
    "recip_rank": TrecName("RR"),
    "iprec_at_recall": TrecName("IPrec", tuple(n / 10 for n in range(11))),
    "P": TrecName("P", _RANKS),
    "recall": TrecName("R", _RANKS),
    "infAP": TrecName("infAP"),
    "gm_bpref": TrecName("GMBpref"),
    "Rprec_mult": TrecName("Rprec", tuple(n / 5 for n in range(1, 11))),
    "utility": TrecName("Utility", read=lambda text: {"weights": _numbers(text)}),
    "11pt_avg": TrecName("IPrecAvg", read=lambda text: {"levels": _numbers(text)}),
    "binG": TrecName("BinG"),
    "G": TrecName("G", read=_pairs),
    "ndcg": TrecName("nDCG", read=_pairs),
    "dcg": TrecName("DCG", read=_pairs),
    "ideal_dcg": TrecName("IdealDCG", read=_pairs),
    "ndcg_rel": TrecName("nDCGRel", read=_pairs),
    "Rndcg": TrecName("RnDCG", read=_pairs),
    "ndcg_cut": TrecName("nDCG", _RANKS),
    "map_cut": TrecName("AP", _RANKS),
    "relative_P": TrecName("Pcap", _RANKS),
    "success": TrecName("Success", (1, 5, 10)),
    "set_P": TrecName("SetP"),
    "set_relative_P": TrecName("SetP", fixed={"relative": True}),
    "set_recall": TrecName("SetR"),
    "set_map": TrecName("SetAP"),
    # trec_eval's parameter is β², not β.
    "set_F": TrecName("SetF", read=lambda text: {"beta": math.sqrt(float(text))}),
    "num_nonrel_judged_ret": TrecName("NumNonrelJudgedRet"),
    "rbp": TrecName("RBP", read=_pairs, fixed={"p": 0.9}),
    "rbp_resid": TrecName("RBPResidual", read=_pairs, fixed={"p": 0.9}),
    "unj": TrecName("Unjudged", (5, 10, 20)),
}
_COUNTS = ("num_q", "num_ret", "num_rel", "num_rel_ret")
GROUPS = {
    "official": (*_COUNTS, "map", "gm_map", "Rprec", "bpref", "recip_rank", "iprec_at_recall", "P"),
    "set": (*_COUNTS, "utility", "set_P", "set_recall", "set_relative_P", "set_map", "set_F"),
    "all_trec": tuple(name for name in NAMES if name not in ("dcg", "ideal_dcg")),
}


def split(text: str) -> tuple[str, str] | None:
    """The name and the parameters of "P.5,10", or of a printed name such as "P_5"; None if it is not trec_eval's."""
    for name in sorted(NAMES, key=len, reverse=True):
        rest = text.removeprefix(name)
        if text.startswith(name) and (not rest or (rest[0] in "._" and (rest[1:2] in "0123456789.-" or "=" in rest))):
            return name, rest[1:]
    return None


def expand(name: str, text: str = "") -> Iterator[tuple[str, str, float | None, dict[str, Any]]]:
    """The printed name, the measure, its cutoff and its parameters, for each measure that a name stands for."""
    entry = NAMES[name]
    try:
        cutoffs = _numbers(text) if text and entry.cutoffs else entry.cutoffs
        parameters = entry.read(text) if text and entry.read else {}
        if isinstance(next(iter(entry.cutoffs), None), int):
            cutoffs = tuple(map(int, cutoffs))
    except (ValueError, OverflowError):
        raise ConfigError(f"cannot read {text!r} as the parameters of {name}") from None
    if text and not entry.cutoffs and not entry.read:
        raise ConfigError(f"{name} takes no parameters, but has {text!r}")
    if not cutoffs:
        yield f"{name}_{text}" if text else name, entry.measure, None, entry.fixed | parameters
    for cutoff in sorted(set(cutoffs)):
        label = f"{name}_{cutoff}" if isinstance(cutoff, int) else f"{name}_{cutoff:.2f}"
        yield ((label, "Rprec", None, {"mult": cutoff}) if name == "Rprec_mult" else (label, entry.measure, cutoff, {}))
