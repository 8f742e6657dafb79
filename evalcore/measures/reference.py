"""The measure reference, from the registry: `python -m evalcore.measures.reference > docs/measures.md`."""

import inspect
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from evalcore.measures import MEASURES, Measure, notation, trec_names
from evalcore.measures.parameters import LIST_PARAMETERS
from evalcore.measures.registry import EVERY_TASK, RANKED

_HEAD = """\
# Measures

`python -m evalcore.measures.reference` writes this page from the registry.

Spell a measure as ir_measures does, `Name(parameter=value)@cutoff`; or as [trec_eval or ranx](#other-tools-names) do.
Tables keep your spelling.

- In the formulas, pᵢ is the relevance at rank i and R is the query's relevant mass. On truth those are 0 or 1 and
  a count; on an estimate they are P(δ) and its sum.
- Measures of ranked lists also take `rel=N`, the least relevant grade, and `judged_only=True`, which drops
  unjudged items first. [Parameters](#parameters) explains the others. One that has no effect on its measure, as in
  `nDCG(rel=2)`, gets a warning.
- Probabilities have no grades, so `rel` other than 1, `gains`, `dcg='exp-log2'` and `judged_only` keep a measure off
  the consensus. The partial basis draws grades, so it takes all of those but `judged_only`, and `min_relevance`.
- `SetF(beta=2)` is F₂, as in scikit-learn. trec_eval's parameter is β², so that is its `set_F.4`.
- The diversity measures, and those of preferences and judgment groups (`_JG`), need a
  [truth with groups](tasks/ranking.md#subtopics-assessors-and-preferences). That page defines Gᵢ and M.
- [Coming from another tool](other-tools.md) lists where values differ.

| measure | definition | parameters | summary | range | estimates | tasks | other names | source |
|---|---|---|---|---|---|---|---|---|
"""
_PARAMETERS_HEAD = """\
## Parameters

| parameter | of | meaning | values |
|---|---|---|---|
"""
_NAMES = """\
## Other tools' names

| tool | examples |
|---|---|
| ir_measures | `nDCG@10`, `P(cutoff=5, rel=2)`, `IPrec(recall=0.5)`, `SetRelP` |
| trec_eval | `map`, `P_10`, `ndcg_cut.5,10`; and `official`, `set`, `all_trec`, `prefs`, `all_prefs`, `qrels_jg` |
| ranx | `ndcg@10`, `hit_rate@5`, `f1@10`, `r-precision`, `ndcg_burges`, `rbp.95`, `map@100-l2` |

ranx's names hold only in the ranked tasks. ir_measures' `Accuracy`, `BPM`, `INST`, `INSQ`, `NERR8` to `NERR11` and
`SDCG` are not here.

A name that one of these tools spells just so has that tool's meaning, and trec_eval's before ranx's. Any other is
matched whatever its case, and is refused if that leaves two meanings.

| name | means |
|---|---|
| `RBP`, `rbp` | p = 0.8, as in ir_measures; and p = 0.9, as in trec_eval. `Rbp` is refused |
| `rbp.95` | p = 0.95. ranx does not scale grades to at most 1, so there is a warning |
| `RBP@95`, `rbp@95` | a cutoff. The second is refused, as ranx takes it for p = 0.95 |
| `P(cutoff=5)@10` | `P@5`, with a warning |
| `recall`, `P`, `success` | trec_eval's lists of cutoffs. ranx's `recall` without a cutoff is `SetR` |
| `precision`, `f1` | `SetP` and `SetF`, as in ranx |
| `hits@10` | a number of items, as in ranx. The share of queries with a hit is `Success@10` |
"""
_TASKS: dict[Collection[str], str] = {RANKED: "ranked", EVERY_TASK: "all"}
_CUTOFFS = {"none": "", "optional": "[@k]", "required": "@k", "fraction": "@k"}
# A longer default would widen its column for every row, so the definition gives it in words.
_LONGEST_DEFAULT = 20


def _table_row(*texts: str) -> str:
    return f"| {' | '.join(texts)} |\n"


def _specific_parameters(measure: Measure) -> dict[str, Any]:
    """The defaults, without those of the parameters that all measures of ranked lists take."""
    return {name: default for name, default in measure.parameters.items() if name not in LIST_PARAMETERS}


def _with_default(name: str, default: Any) -> str:
    if default is None or len(str(default)) > _LONGEST_DEFAULT:
        return f"`{name}`"
    return f"`{name}={default}`"


def _estimates(measure: Measure) -> str:
    if measure.estimable:
        return "yes"
    return "partial" if measure.imputable else "no"


def _measure_row(measure: Measure) -> str:
    in_trec_eval = [name for name, entry in trec_names.NAMES.items() if entry.measure == measure.name]
    presets = [name for name, (preset_of, _) in notation.PRESETS.items() if preset_of == measure.name]
    value_range = "{:g} to {:g}".format(*measure.range).replace("inf", "∞")
    if not measure.higher_is_better:
        value_range += ", lower is better"
    return _table_row(
        f"`{measure.name}{_CUTOFFS[measure.cutoff]}`",
        " ".join((inspect.getdoc(measure.kernel) or "").split()),
        ", ".join(_with_default(name, default) for name, default in _specific_parameters(measure).items()),
        measure.aggregation,
        value_range,
        _estimates(measure),
        _TASKS.get(measure.tasks, ", ".join(measure.tasks)),
        ", ".join(f"`{name}`" for name in [*measure.aliases, *presets, *in_trec_eval]),
        measure.citation,
    )


def _parameter_rows(measures: list[Measure]) -> str:
    """A row for each parameter, shared by the measures that declare it alike."""
    users = defaultdict(list)
    for measure in measures:
        for name in _specific_parameters(measure):
            parameter = measure.declarations[name]
            users[name, parameter.description, parameter.domain.description].append(f"`{measure.name}`")
    return "".join(
        _table_row(f"`{name}`", ", ".join(measure_names), description, domain)
        for (name, description, domain), measure_names in sorted(users.items())
    )


def page() -> str:
    """The text of `docs/measures.md`."""
    measures = [MEASURES[name] for name in sorted(MEASURES, key=str.lower)]
    sections = [
        _HEAD + "".join(map(_measure_row, measures)),
        f"The ranked tasks are {', '.join(RANKED)}.\n",
        _PARAMETERS_HEAD + _parameter_rows(measures),
        _NAMES,
    ]
    return "\n".join(sections)


if __name__ == "__main__":
    print(page(), end="")
