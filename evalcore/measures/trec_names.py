"""trec_eval's names for our measures, in the order that it prints them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from evalcore.errors import ConfigError


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(float(part) for part in text.split(","))


def _gains_and_persistence(text: str) -> dict[str, Any]:
    """The parameters `gains` and `p`, from a text such as "1=3,2=9,p=0.8"."""
    assignments = dict(part.split("=") for part in text.split(","))
    parameters: dict[str, Any] = {}
    if "p" in assignments:
        parameters["p"] = float(assignments.pop("p"))
    if assignments:
        parameters["gains"] = {float(grade): float(gain) for grade, gain in assignments.items()}
    return parameters


@dataclass(frozen=True)
class TrecName:
    """A name that stands for one measure, or for one at each of several `cutoffs`."""

    measure: str
    #: trec_eval's defaults, which the text after the dot replaces. They are ranks if they are integers.
    cutoffs: tuple[float, ...] = ()
    #: Reads the text after the dot, for a name that takes other parameters than cutoffs.
    read: Callable[[str], dict[str, Any]] | None = None
    #: Parameters that the name implies, or whose default in trec_eval is not ours.
    fixed: dict[str, Any] = field(default_factory=dict)
    #: The parameter that gets each of the `cutoffs`, if the measure does not take them as its cutoff.
    cutoff_parameter: str | None = None


@dataclass(frozen=True)
class Expansion:
    """One of the measures that a name stands for. `label` is what trec_eval prints for it."""

    label: str
    measure: str
    cutoff: float | None
    parameters: dict[str, Any]


_RANKS = (5, 10, 15, 20, 30, 100, 200, 500, 1000)
_MULTIPLES = tuple(n / 5 for n in range(1, 11))
_RETURNED = {"pairs": "returned"}
_IMPLIED = {"pairs": "implied"}
_PREFERENCES = {
    "prefs_num_prefs_poss": TrecName("NumPrefs"),
    "prefs_num_prefs_ful": TrecName("NumPrefsFulfilled"),
    "prefs_num_prefs_ful_ret": TrecName("NumPrefsFulfilled", fixed=_RETURNED),
    "prefs_simp": TrecName("PrefsSimple"),
    "prefs_pair": TrecName("PrefsPair"),
    "prefs_avgjg": TrecName("Prefs_JG"),
    "prefs_avgjg_Rnonrel": TrecName("PrefsRnonrel_JG"),
    "prefs_simp_ret": TrecName("PrefsSimple", fixed=_RETURNED),
    "prefs_pair_ret": TrecName("PrefsPair", fixed=_RETURNED),
    "prefs_avgjg_ret": TrecName("Prefs_JG", fixed=_RETURNED),
    "prefs_avgjg_Rnonrel_ret": TrecName("PrefsRnonrel_JG", fixed=_RETURNED),
    "prefs_simp_imp": TrecName("PrefsSimple", fixed=_IMPLIED),
    "prefs_pair_imp": TrecName("PrefsPair", fixed=_IMPLIED),
    "prefs_avgjg_imp": TrecName("Prefs_JG", fixed=_IMPLIED),
}
_GROUP_MEANS = {
    "map_avgjg": TrecName("AP_JG"),
    "P_avgjg": TrecName("P_JG", _RANKS),
    "Rprec_mult_avgjg": TrecName("Rprec_JG", _MULTIPLES, cutoff_parameter="mult"),
}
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
    "Rprec_mult": TrecName("Rprec", _MULTIPLES, cutoff_parameter="mult"),
    "utility": TrecName("Utility", read=lambda text: {"weights": _numbers(text)}),
    "11pt_avg": TrecName("IPrecAvg", read=lambda text: {"levels": _numbers(text)}),
    "binG": TrecName("BinG"),
    "G": TrecName("G", read=_gains_and_persistence),
    "ndcg": TrecName("nDCG", read=_gains_and_persistence),
    "dcg": TrecName("DCG", read=_gains_and_persistence),
    "ideal_dcg": TrecName("IdealDCG", read=_gains_and_persistence),
    "ndcg_rel": TrecName("nDCGRel", read=_gains_and_persistence),
    "Rndcg": TrecName("RnDCG", read=_gains_and_persistence),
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
    **_PREFERENCES,
    **_GROUP_MEANS,
    "yaap": TrecName("YAAP"),
    "rbp": TrecName("RBP", read=_gains_and_persistence, fixed={"p": 0.9}),
    "rbp_resid": TrecName("RBPResidual", read=_gains_and_persistence, fixed={"p": 0.9}),
    "unj": TrecName("Unjudged", (5, 10, 20)),
}
_COUNTS = ("num_q", "num_ret", "num_rel", "num_rel_ret")
GROUPS = {
    "official": (*_COUNTS, "map", "gm_map", "Rprec", "bpref", "recip_rank", "iprec_at_recall", "P"),
    "set": (*_COUNTS, "utility", "set_P", "set_recall", "set_relative_P", "set_map", "set_F"),
    "all_trec": tuple(name for name in NAMES if name not in ("dcg", "ideal_dcg", "yaap", *_PREFERENCES, *_GROUP_MEANS)),
    "prefs": ("num_q", *(name for name in _PREFERENCES if "num" in name), "prefs_simp", "prefs_pair", "prefs_avgjg"),
    "all_prefs": ("num_q", *_PREFERENCES),
    "qrels_jg": ("num_q", *_GROUP_MEANS),
}


def split(text: str) -> tuple[str, str] | None:
    """The name and its argument; None if the name is not trec_eval's.

    >>> split("P.5,10"), split("P_5"), split("map"), split("P@5")
    (('P', '5,10'), ('P', '5'), ('map', ''), None)
    """
    # The longest first, or "map_cut" would be "map".
    for name in sorted(NAMES, key=len, reverse=True):
        if text == name:
            return name, ""
        if text.startswith((f"{name}.", f"{name}_")):
            argument = text[len(name) + 1 :]
            if not argument or argument[0] in "0123456789.-" or argument.startswith("p="):
                return name, argument
    return None


def expand(name: str, argument: str = "") -> Iterator[Expansion]:
    """Each measure that a name stands for. `argument` is what follows its dot."""
    entry = NAMES[name]
    if argument and not entry.cutoffs and not entry.read:
        raise ConfigError(f"{name} takes no parameters, but has {argument!r}")
    try:
        cutoffs = _numbers(argument) if argument and entry.cutoffs else entry.cutoffs
        parameters = entry.read(argument) if argument and entry.read else {}
        if cutoffs and isinstance(entry.cutoffs[0], int):
            cutoffs = tuple(map(int, cutoffs))
    except (ValueError, OverflowError):
        raise ConfigError(f"cannot read {argument!r} as the parameters of {name}") from None
    if not cutoffs:
        yield Expansion(f"{name}_{argument}" if argument else name, entry.measure, None, entry.fixed | parameters)
    for cutoff in sorted(set(cutoffs)):
        label = f"{name}_{cutoff}" if isinstance(cutoff, int) else f"{name}_{cutoff:.2f}"
        if entry.cutoff_parameter:
            yield Expansion(label, entry.measure, None, {entry.cutoff_parameter: cutoff})
        else:
            yield Expansion(label, entry.measure, cutoff, {})
