"""`evalcore bound`, `compare` and `plan`: the exact statistics, from bare counts."""

import argparse
import math
import re
from collections.abc import Sequence

from evalcore import stats
from evalcore.errors import ConfigError
from evalcore.stats.counts import LARGEST_SET

_CAVEAT = "This assumes independent trials. Characters on one page, or items in one list, are not."


def _parser(command: str, description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"evalcore {command}", description=description, epilog=_CAVEAT)
    parser.add_argument("--alpha", "--gamma", type=_share, default=0.05, help="the error probability (default: 0.05)")
    return parser


def _share(text: str) -> float:
    if not re.fullmatch(r"0?\.\d+|\de-\d+", text) or not 0 < float(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a number between 0 and 1, found {text!r}")
    return float(text)


def _counts(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,12})/(\d{1,12})", text.replace(" ", ""))
    if not found or not int(found[2]) or int(found[1]) > int(found[2]):
        raise ConfigError(
            f"expected successes/trials, such as 18/20, with no more successes than trials; found {text!r}"
        )
    return int(found[1]), int(found[2])


def bound(arguments: Sequence[str]) -> int:
    parser = _parser("bound", "The one-sided exact (Clopper-Pearson) lower bound of a ratio.")
    parser.add_argument("ratios", nargs="+", metavar="X/N")
    flags = parser.parse_args(arguments)
    for x, n in [_counts(text) for text in flags.ratios]:
        low = stats.lower_bound(x, n, flags.alpha)
        print(f"{x}/{n} = {x / n:.5f}; lower bound {low:.5f} with {100 * (1 - flags.alpha):g}% confidence")
    print(_CAVEAT)
    return 0


def compare(arguments: Sequence[str]) -> int:
    parser = _parser("compare", "The exact unpaired comparison of two ratios: twice the smaller hypergeometric tail.")
    parser.add_argument("first", metavar="X1/N1")
    parser.add_argument("second", metavar="X2/N2")
    flags = parser.parse_args(arguments)
    (x1, n1), (x2, n2) = _counts(flags.first), _counts(flags.second)
    p = float(stats.compare_counts(x1, n1, x2, n2))
    shown = f"{p:.5f}" if p >= 1e-5 else f"{p:.2e}" if p else "below 1e-300"
    print(f"{x1}/{n1} = {x1 / n1:.5f} against {x2}/{n2} = {x2 / n2:.5f}; difference {x2 / n2 - x1 / n1:+.5f}")
    print(f"p {shown}: {'significant' if p <= flags.alpha else 'not significant'} at {flags.alpha:g}")
    print(_rise(x1, n1, n2, flags.alpha), _CAVEAT, sep="\n")
    return 0


def _rise(x1: int, n1: int, n2: int, alpha: float) -> str:
    rise = float(stats.least_rise(x1, n1, n2, alpha))
    if math.isnan(rise):
        return f"No rise from {x1}/{n1} can be shown on {n2} trials."
    x2 = round((x1 / n1 + rise) * n2)
    return f"The least significant rise from {x1}/{n1}, on {n2} trials, is {rise:.5g}: to {x2}/{n2}."


def plan(arguments: Sequence[str]) -> int:
    parser = _parser("plan", "The test-set size for a wanted bound or difference, or what a given size can show.")
    add = parser.add_argument
    add("ratio", help="the ratio that you expect, such as 0.9, or counts such as 40/50")
    goal = parser.add_mutually_exclusive_group()
    goal.add_argument("--bound", type=_share, help="the lower bound to guarantee")
    goal.add_argument("--difference", type=_share, help="the rise to show as significant")
    goal.add_argument("--trials", type=int, metavar="N", help="the least significant rise from the counts, on N trials")
    add("--power", type=_share, help="with --difference: the chance of finding it, if the ratios are the true ones")
    flags = parser.parse_args(arguments)
    if flags.power and not flags.difference:
        raise ConfigError("--power goes with --difference")
    if not (flags.bound or flags.difference):
        if "/" not in flags.ratio or (flags.trials is not None and not 0 < flags.trials <= 10**12):
            raise ConfigError("give --bound or --difference, or counts such as 40/50 with a positive --trials")
        x, n = _counts(flags.ratio)
        print(_rise(x, n, flags.trials or n, flags.alpha), _CAVEAT, sep="\n")
        return 0
    ratio = _ratio(flags.ratio)
    if flags.bound:
        if flags.bound >= ratio:
            raise ConfigError(
                f"no test set guarantees {flags.bound:g} from a ratio of {ratio:g}: the bound must be lower"
            )
        size, aim = stats.size_for_bound(ratio, flags.bound, flags.alpha), f"guarantee {flags.bound:g} from {ratio:g}"
    else:
        if ratio + flags.difference > 1 + 1e-12:
            raise ConfigError(f"a ratio of {ratio:g} cannot rise by {flags.difference:g}")
        size = stats.size_for_difference(ratio, min(1, ratio + flags.difference), flags.alpha, flags.power)
        aim = f"for each system show a rise of {flags.difference:g} from {ratio:g}"
        aim += f" with power {flags.power:g}" if flags.power else ", if just that is observed"
    print(f"{size or f'Over {LARGEST_SET}'} trials {aim} (alpha {flags.alpha:g}).", _CAVEAT, sep="\n")
    return 0


def _ratio(text: str) -> float:
    if "/" in text:
        x, n = _counts(text)
        return x / n
    if not re.fullmatch(r"0?\.\d+|[01](\.0*)?", text):
        raise ConfigError(f"expected a ratio from 0 to 1, or counts such as 40/50; found {text!r}")
    return float(text)
