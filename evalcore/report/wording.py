"""The results in plain words. Each function returns sentences, which the formats escape for themselves."""

from evalcore.consensus.estimates import Diagnostics
from evalcore.errors import counted
from evalcore.report import judging
from evalcore.report.results import TIE_DIGITS, Results, number, p_text
from evalcore.report.rows import Comparison, Comparisons, SummaryRow, Verdict
from evalcore.stats import corrections
from evalcore.stats.counts import units_for_difference
from evalcore.stats.significance import TESTS
from evalcore.tasks import normalization

# A smaller effect would need about a billion units, which is no advice.
_LEAST_EFFECT_SIZE = 1e-4
_MOST_IDENTICAL_GROUPS = 10
_MOST_NEAR_COPIES = 5
_MOST_BIASES = 3
WHY_UNCHECKED = {
    "model": (
        "No person has checked the model judges' labels. A judge may be too lenient, or favour some systems, and the "
        "intervals and tests do not cover that error. Judge a few items before you publish these numbers."
    ),
    "consensus": (
        "No truth stands behind this. Consensus rewards the typical system, right or wrong, and its intervals and "
        "tests do not cover that error. Judge a few items before you publish an order."
    ),
}


def listed(names: list[str], most: int = 5) -> str:
    """Names as a sentence lists them.

    >>> listed(["a", "b", "c"]), listed(["a", "b", "c"], most=2)
    ('a, b and c', 'a, b and 1 more')
    """
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    if len(names) > 1:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return "".join(names)


def measure_on(basis: str, measure: str) -> str:
    """A measure's name, which says so if its values are estimates."""
    return measure if basis == "truth" else f"estimated {measure}"


def family(results: Results, basis: str, measure: str, baseline_name: str | None = None) -> str:
    """The test, the correction and the family of pairs. `baseline_name` is the baseline's display name."""
    pairs = results.pairs(basis, measure)
    if not pairs or not pairs[0].family_size:
        return "no test"
    pair = pairs[0]
    if pair.test == "tukey":
        return f"{TESTS[pair.test]}, which covers all pairs"
    extent = counted(pair.family_size, "pair")
    if results.settings.baseline is not None:
        extent = f"the {extent} with the baseline {baseline_name or results.settings.baseline}"
    elif pair.family_size > 1:
        extent = f"all {extent}"
    return f"{TESTS[pair.test]}, {corrections.NAMES[pair.correction]} correction over {extent}"


def conditions(results: Results, basis: str) -> str:
    """The settings that change what a value means."""
    benchmark = results.benchmark
    settings = benchmark.settings
    sentences = []
    if basis == "consensus" and settings.consensus:
        sentences.append(f"The consensus method is {settings.consensus.method}.")
    if basis == "model":
        sentences.append(_model_rule(results))
    if basis == "partial" and (judges := _judge_names(results)):
        noun = "judge" if len(judges) == 1 else "judges"
        sentences.append(f"The estimate also draws on the model {noun} {listed(judges)}.")
    depths = [settings.depth] if basis in ("truth", "model") else [settings.depth, benchmark.consensus_depth]
    if any(depths):
        sentences.append(f"Lists are cut at {min(depth for depth in depths if depth):,}.")
    if settings.min_relevance is not None and basis != "consensus":
        sentences.append(f"Grades from {settings.min_relevance:g} up are relevant.")
    if settings.truth_groups and basis == "truth" and not all(spec.measure.groups for spec in benchmark.specs):
        sentences.append(f"Measures that know no {settings.truth_groups} take an item's highest grade.")
    sentences += normalization.described(settings)
    if settings.match == "overlap":
        sentences.append("An entity is right if it overlaps a true one, which is found at most once.")
    if settings.match == "hipe":
        sentences.append("Entities match by overlap, as in HIPE's fuzzy scores.")
    if settings.ignore_types:
        sentences.append("Entity types are ignored.")
    if settings.chunk_separator:
        sentences.append("Each document stands at the rank of its best chunk.")
    if settings.drop_query_id:
        sentences.append("An item with its query's id is dropped.")
    if warnings := results.coverage_warnings(basis):
        sentences += warnings
    elif settings.missing == "wrong":
        sentences.append("An unanswered sample counts as wrong.")
    if settings.positive is not None:
        sentences.append(f"Precision, recall and F are those of the class {settings.positive}.")
    if basis != "truth" and benchmark.task.estimate_caveat:
        sentences.append(benchmark.task.estimate_caveat)
    return " ".join(sentences)


def _judge_names(results: Results) -> list[str]:
    return [row["judge"] for row in judging.model_judges(results)]


def _model_rule(results: Results) -> str:
    judges = _judge_names(results)
    if len(judges) > 1:
        return (
            f"An item's relevance is its mean over the judges {listed(judges)}; an item without a label is irrelevant."
        )
    return f"The labels of {listed(judges) or 'the judge'} are taken as they are; an item without one is irrelevant."


def finding(results: Results) -> list[str]:
    """What the most trusted basis shows, whether to go on judging, and which model judges take sides."""
    sentences = _result(results)
    if results.headline[0] == "partial":
        sentences += judging.advice(results)
    return sentences + judging.biases(results)[:_MOST_BIASES]


def _result(results: Results) -> list[str]:
    """Which system is best, how sure that is, and whether the test set was large enough."""
    basis, measure = results.headline
    standing = results.standing(basis, measure)
    if not standing and results.to_judge and not len(results.tables["summary"]):
        return [f"There are no scores until the items in {results.to_judge.file} are judged."]
    if not standing:
        return ["No measure has a value on these inputs."]
    best = standing[0]
    value = number(best.value)
    if best.low is not None:
        value += f" ({results.level} interval {number(best.low)} to {number(best.high)})"
    size = counted(best.n, *results.benchmark.task.unit_noun)
    if len(standing) == 1:
        return [
            f"{best.system} has {measure_on(basis, measure)} {value}, on {size}.",
            WHY_UNCHECKED.get(basis, "With one system there is no consensus, and nothing to compare."),
        ]
    if not results.is_checked(basis):
        values = [row.value for row in standing if row.value is not None]
        size = counted(max(row.n for row in standing), *results.benchmark.task.unit_noun)
        span = f"from {number(min(values))} to {number(max(values))}"
        return [
            f"The {len(standing):,} systems' {measure_on(basis, measure)} runs {span}, on {size}.",
            *results.coverage_warnings(basis),
            WHY_UNCHECKED[basis],
        ]
    tied = sorted(results.best(basis, measure, TIE_DIGITS))
    subject = f"{best.system} has" if len(tied) == 1 else f"{listed(tied)} tie for"
    extreme = "highest" if results.higher_is_better(measure) else "lowest"
    return [
        f"{subject} the {extreme} {measure_on(basis, measure)}: {value}, on {size}.",
        *results.coverage_warnings(basis),
        *_caveats(results, basis, standing),
        *_runner_up(results, basis, measure, standing),
        *_certainty(results, basis, measure, standing),
    ]


def _units(results: Results) -> str:
    _, plural = results.benchmark.task.unit_noun
    return plural


def _caveats(results: Results, basis: str, standing: list[SummaryRow]) -> list[str]:
    best = standing[0]
    sentences = []
    most_units = max(row.n for row in standing)
    if best.n < most_units and results.coverage_warnings(basis):
        sentences.append(f"Others were scored on up to {most_units:,}, so this lead may come from what it left out.")
    elif best.n < most_units:
        sentences.append(
            f"Others were scored on up to {most_units:,}, as they also returned something "
            "where there was nothing to find."
        )
    if best.low is not None and best.low == best.high:
        sentences.append(f"Its {_units(results)} all score alike, so the interval says nothing.")
    if best.chance_best is not None:
        sentences.append(
            f"Given the judgments so far, the chance that {best.system} is best here is {best.chance_best:.0%}."
        )
    return sentences


def _runner_up(results: Results, basis: str, measure: str, standing: list[SummaryRow]) -> list[str]:
    """Whether the best system beats the second."""
    best, second = (row.system for row in standing[:2])
    pair = results.runner_up_test(basis, measure)
    if pair is None or pair.p_value is None or second in results.best(basis, measure, TIE_DIGITS):
        return []
    test = Comparisons([pair], higher_is_better=results.higher_is_better(measure)).between(best, second)
    assert test is not None
    evidence = f"adjusted p {p_text(test.p_adjusted)}"
    if results.settings.baseline not in (None, best, second):
        evidence = f"p {p_text(test.p_value)}, in a test of just this pair, with no correction"
    subject = best if basis == "truth" else f"On this estimate, {best}"
    verb = "beats" if test.verdict == Verdict.BETTER else "is not shown to beat"
    gap = f"the difference is {number(abs(test.difference))}"
    # A test takes only the units on which both have a value, and there the order may be the other way round.
    if test.difference and (test.difference > 0) != results.higher_is_better(measure):
        gap = f"on the {_units(results)} that both are scored on, it is behind by {number(abs(test.difference))}"
    return [f"{subject} {verb} the runner-up, {results.marked(second)}: {gap} ({evidence})."]


def _certainty(results: Results, basis: str, measure: str, standing: list[SummaryRow]) -> list[str]:
    """What the tests say of the others against the baseline, or with no baseline against the best."""
    best = standing[0].system
    baseline = results.settings.baseline
    reference = best if baseline is None else baseline
    others = results.comparisons(basis, measure).against(reference, (row.system for row in standing))
    untested = [system for system, comparison in others.items() if comparison.p_value is None]
    if len(untested) == len(others):
        return [f"There are too few {_units(results)} in common to test any difference."]
    better = _with_verdict(others, Verdict.BETTER)
    alike = _with_verdict(others, Verdict.NO_DIFFERENCE)
    worse = _with_verdict(others, Verdict.WORSE)

    method = f"({family(results, basis, measure)}, α = {results.settings.alpha:g})"
    subject = best if basis == "truth" else f"On this estimate, {best}"
    sentences = []
    if baseline is not None:
        opening = "Against the baseline" if basis == "truth" else "On this estimate, against the baseline"
        sentences.append(f"{opening}, {_tally(better, worse, list(others))} {method}.")
    else:
        sentences.append(f"{subject} is significantly better than {_beaten(worse, len(others))} {method}.")
        if alike:
            sentences.append(f"This test set cannot tell {best} from {listed(alike)}.")
    if reference == best and better:
        sentences.append(f"Yet that test finds it significantly worse than {listed(better)}.")
    if untested:
        sentences.append(f"It shares too few {_units(results)} with {listed(untested)} for a test.")
    if basis == "truth":
        sentences += _size_needed(results, measure)
    return sentences


def _with_verdict(others: dict[str, Comparison], verdict: Verdict) -> list[str]:
    return [system for system, test in others.items() if test.p_value is not None and test.verdict == verdict]


def _tally(better: list[str], worse: list[str], others: list[str]) -> str:
    """How many of the others differ significantly.

    >>> _tally(["a", "b"], ["c"], ["a", "b", "c", "d"])
    '2 of the 4 others are significantly better, and 1 is significantly worse'
    >>> _tally([], [], ["a"])
    'a is neither significantly better nor worse'
    """
    if len(others) == 1 and not better and not worse:
        return f"{others[0]} is neither significantly better nor worse"
    if len(others) == 1:
        return f"{others[0]} is significantly {'better' if better else 'worse'}"
    n_better, n_worse = (f"{len(systems):,}" if systems else "none" for systems in (better, worse))
    are_better, are_worse = ("are" if len(systems) > 1 else "is" for systems in (better, worse))
    return (
        f"{n_better} of the {len(others):,} others {are_better} significantly better, "
        f"and {n_worse} {are_worse} significantly worse"
    )


def _beaten(worse: list[str], others: int) -> str:
    if not worse:
        return "no other system"
    if len(worse) < others:
        return f"{len(worse):,} of the {others:,} others"
    return "every other system" if others > 1 else worse[0]


def _size_needed(results: Results, measure: str) -> list[str]:
    """Whether the test set separates the two leading systems, or else how large one would have to be."""
    lead = results.lead("truth", measure)
    if lead is None:
        return []
    names = {lead.system_a, lead.system_b}
    pair = next((pair for pair in results.pairs("truth", measure) if {pair.system_a, pair.system_b} == names), None)
    if pair is None or pair.p_value is None:
        return []
    both = f"{lead.system_a} and {lead.system_b}"
    if pair.significant and pair == results.runner_up_test("truth", measure):
        return []
    if pair.significant:
        return [f"The test set is large enough to separate {both} (adjusted p {p_text(pair.p_adjusted)})."]
    if lead.effect_size <= _LEAST_EFFECT_SIZE:
        return []
    needed = units_for_difference(lead.effect_size, results.settings.alpha)
    if needed <= lead.n:
        return []
    size = counted(needed, *results.benchmark.task.unit_noun)
    return [f"If the gap between {both} is real, testing just that pair needs about {size} for 80% power."]


def dependence(results: Results) -> str:
    """Whether the trials behind the exact bounds and the unpaired tests are independent."""
    unit, units = results.benchmark.task.unit_noun
    rows = [results.summary("truth", measure)[0] for measure in results.measures.get("truth", [])]
    clustered = [row.measure for row in rows if row.trials and row.trials > row.n]
    if not clustered:
        return f"The bounds assume that {units} are independent trials."
    return (
        f"For {listed(clustered)}, the trials within one {unit} are not independent, so "
        "these bounds and the unpaired (fisher) tests are too sure. Rely on the intervals and the paired test."
    )


def trust(results: Results) -> list[str]:
    """What the votes alone say about how far the consensus can be trusted, and what to judge next."""
    if results.diagnostics is None:
        return []
    sentences = _votes(results.diagnostics) + _influence(results.diagnostics)
    if results.judged:
        sentences.append(
            f"The partial basis rests on {counted(results.judged.used, 'judgment')}: {results.judged.yes:,} yes."
        )
    if results.headline[0] != "partial":
        sentences += judging.advice(results)
    sheet = results.to_judge
    if sheet is None:
        sentences.append(
            "To learn what to judge next, set judge: {per_query: 10} in the config, which writes to_judge.csv."
        )
    elif sheet.rows:
        sentences.append(
            f"Judge next: the {counted(sheet.rows, 'item')} in {sheet.file}, which judge.html shows one by one. "
            "Or type yes, no, unknown or a grade "
            "under relevance, list the file under partial_truth, and run again."
        )
    return sentences


def _votes(diagnostics: Diagnostics) -> list[str]:
    """How alike the systems vote."""
    sentences = [
        f"The {len(diagnostics.systems.system):,} systems vote like {diagnostics.effective:.1f} independent ones: "
        "the more their items overlap, the smaller this number."
    ]
    for group in diagnostics.identical[:_MOST_IDENTICAL_GROUPS]:
        sentences.append(f"{listed(group)} are identical, so they double a vote.")
    if diagnostics.near_copies:
        shown = diagnostics.near_copies[:_MOST_NEAR_COPIES]
        pairs = "; ".join(f"{first} and {second} ({overlap:.0%})" for first, second, overlap in shown)
        if diagnostics.near_count > len(shown):
            pairs += f", and {diagnostics.near_count - len(shown):,} more pairs"
        sentences.append(f"Near-duplicates share nearly all items, and so vote for each other: {pairs}.")
    if diagnostics.unusual:
        sentences.append(
            f"Much that nobody else returns comes from {listed(diagnostics.unusual)}. Consensus may under-rate such a "
            "system: its own items get one vote, whether they are right or wrong."
        )
    return sentences


def _influence(diagnostics: Diagnostics) -> list[str]:
    """The system whose votes move the order of the others most."""
    systems = diagnostics.systems
    tried = [(tau, system) for tau, system in zip(systems.tau_without, systems.system, strict=True) if tau is not None]
    if not tried:
        return []
    tau, system = min(tried)
    if tau < 1:
        return [f"Dropping {system} from the vote moves the order of the others most (Kendall's tau {tau:.2f})."]
    return ["Dropping one system from the vote leaves the order of the others as it is."]
