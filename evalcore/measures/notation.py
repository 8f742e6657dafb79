"""Measure names as ir_measures spells them, such as `AP(rel=2)@100`, or as trec_eval or ranx do."""

import ast
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from evalcore.errors import ConfigError, nearest
from evalcore.measures import ranx_names, trec_names
from evalcore.measures.judged_run import JudgedRun
from evalcore.measures.parameters import LARGEST_CUTOFF, is_number
from evalcore.measures.registry import MEASURES, RANKED, Measure
from evalcore.measures.sufficient import SufficientStatistics, of_values
from evalcore.notes import Note, NoteKind

_NOTATION = re.compile(r"(?P<name>[\w-]+)\s*(?:\((?P<parameters>.*)\))?\s*(?:@\s*(?P<cutoff>[\d.][\d._eE+-]*))?", re.S)
# YAML's spellings. Any other bare word is text, as `micro` in `avg=micro`.
_FLAG_WORDS = {"true": True, "false": False}
#: ir_measures' names for a measure with some of its parameters set.
PRESETS = {"SetRelP": ("SetP", {"relative": True})}


@dataclass(frozen=True)
class Spec:
    """A measure with its cutoff and parameters, as `parse` makes it. Call it on a `JudgedRun` to score that.

    Attributes:
        label: How the user spelled it, which is how tables name it.
        measure: Its entry in `MEASURES`.
        cutoff: What follows `@`, if anything does.
        parameters: The parameters that the user gave. The others have the defaults of `measure.parameters`.
        caveat: How it differs from what its label suggests, such as the measure of another tool by that name.

    Example:
        >>> (spec,) = parse(["MAP(rel=2)@100"])
        >>> spec.label, spec.measure.name, spec.cutoff, spec.parameters, spec.estimable
        ('MAP(rel=2)@100', 'AP', 100, {'rel': 2}, False)
    """

    label: str
    measure: Measure
    cutoff: float | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    caveat: str | None = None

    @property
    def with_defaults(self) -> dict[str, Any]:
        """The value of every parameter, given or not."""
        return {**self.measure.parameters, **self.parameters}

    @property
    def meaning(self) -> tuple[str, float | None, dict[str, Any]]:
        """What two spellings of one measure have in common."""
        return self.measure.name, self.cutoff, self.with_defaults

    @property
    def estimable(self) -> bool:
        """Whether it can be read on probabilities, and so on every basis."""
        declarations = self.measure.declarations
        needs_truth = any(declarations[name].needs_truth(value) for name, value in self.parameters.items())
        return self.measure.estimable and not needs_truth

    @property
    def imputable(self) -> bool:
        """Whether it needs only a grade for each item, so that the partial basis can average it over drawn grades."""
        given = [(self.measure.declarations[name], value) for name, value in self.parameters.items()]
        needs_more = any(parameter.needs_truth(value) and not parameter.imputable for parameter, value in given)
        return (self.measure.estimable or self.measure.imputable) and not needs_more

    @property
    def rank_cutoff(self) -> int | None:
        """The rank below which no item of a list counts, if there is one."""
        return int(self.cutoff) if self.cutoff and self.measure.cutoff != "fraction" else None

    @property
    def notes(self) -> list[Note]:
        """A warning for each parameter that is set to other than its default, and yet changes no value; and the caveat.

        >>> print(*parse(["NumRel(rel=2, judged_only=True)"])[0].notes)
        NumRel(rel=2, judged_only=True): `judged_only` has no effect on NumRel, as unjudged items do not enter it
        """
        notes = [Note(NoteKind.SETTINGS, f"{self.label}: {self.caveat}")] if self.caveat else []
        for name, value in self.parameters.items():
            reason = self.measure.declarations[name].why_no_effect({**self.with_defaults, "cutoff": self.cutoff})
            if reason and value != self.measure.parameters[name]:
                text = f"{self.label}: `{name}` has no effect on {self.measure.name}, as {reason}"
                notes.append(Note(NoteKind.SETTINGS, text))
        return notes

    def __call__(self, run: JudgedRun) -> SufficientStatistics:
        """Score a run. The result has the summary `value`, and gives each query's as `rows`."""
        measure = self.measure
        for name, value in self.parameters.items():
            if applied := measure.declarations[name].applied:
                run = applied(run, value)
        keywords = {name: value for name, value in self.parameters.items() if name in measure.keywords}
        if self.cutoff is None:
            result = measure.kernel(run, **keywords)
        elif measure.cutoff == "fraction":
            result = measure.kernel(run, self.cutoff, **keywords)
        else:
            k = int(self.cutoff)
            result = measure.kernel(run if measure.cuts_itself else run.cut(k), k, **keywords)
        if not isinstance(result, SufficientStatistics):
            return of_values(result, "mean" if measure.aggregation == "pooled" else measure.aggregation)
        # Sums of probabilities are not counts of trials.
        return result if run.basis.name == "truth" or result.trials is None else replace(result, trials=None)


def parse(names: Iterable[str], task: str = "ranking") -> list[Spec]:
    """The measures that some names stand for.

    Args:
        names: Each is `Name(parameter=value, …)@cutoff` as in ir_measures, where the parameters and the cutoff may be
            left out; or one of trec_eval's, of which `all_trec` or `P.5,10` stand for several measures; or one of
            ranx's. Case matters only where it tells two measures apart.
        task: The task that the measures must apply to.

    Returns:
        The measures in the order given, each label once.

    Raises:
        ConfigError: A name, parameter or cutoff is unknown or invalid, or does not apply to the task.

    References:
        MacAvaney, Macdonald and Ounis, "Streamlining evaluation with ir-measures", ECIR 2022.

    Example:
        >>> [(spec.measure.name, spec.cutoff) for spec in parse(["AP(rel=2)@100", "ndcg_cut.5,10"])]
        [('AP', 100), ('nDCG', 5), ('nDCG', 10)]
    """
    specs = {spec.label: spec for name in names for spec in _parse_name(name.strip(), task)}
    for spec in specs.values():
        needs_lists = any(spec.measure.declarations[name].ranked_only for name in spec.parameters)
        if task not in spec.measure.tasks or (needs_lists and task not in RANKED):
            usable = ", ".join(name for name, measure in MEASURES.items() if task in measure.tasks)
            raise ConfigError(f"the measure {spec.label} does not apply to the task {task}, which has {usable}")
    return list(specs.values())


def from_trec(name: str, argument: str = "") -> list[Spec]:
    """The measures of one of trec_eval's names. `argument` is what follows its dot."""
    return [
        _checked(Spec(expansion.label, MEASURES[expansion.measure], expansion.cutoff, expansion.parameters))
        for expansion in trec_names.expand(name, argument)
    ]


def _parse_name(text: str, task: str) -> list[Spec]:
    """A name means what it means to the tool that spells it just so. Only if none does is its case ignored."""
    # Outside retrieval, `f1` and `precision` would leave open which average is meant.
    takes_ranx = task in RANKED
    is_ranx_rbp = re.fullmatch(r"rbp\.\d+(-l\d+)?", text)
    specs = None if is_ranx_rbp else _as_in_trec_eval(text, text)
    specs = specs or _in_our_notation(text, text)
    if not specs and takes_ranx:
        specs = _as_in_ranx(text, text)
    return specs or _in_any_case(text, takes_ranx=takes_ranx)


def _our_names() -> dict[str, tuple[Measure, Mapping[str, Any]]]:
    """Each name of the notation, with its measure and the parameters that it sets."""
    presets = {name: (MEASURES[measure], parameters) for name, (measure, parameters) in PRESETS.items()}
    return presets | {name: (measure, {}) for measure in MEASURES.values() for name in (measure.name, *measure.aliases)}


def _in_any_case(text: str, *, takes_ranx: bool) -> list[Spec]:
    """The one thing that the text can mean with its name in another case."""

    def respelt(names: Iterable[str]) -> list[str]:
        return [name + text[len(name) :] for name in names if text[: len(name)].lower() == name.lower()]

    attempts = [(_in_our_notation, spelling) for spelling in respelt(_our_names())]
    attempts += [(_as_in_trec_eval, spelling) for spelling in respelt([*trec_names.NAMES, *trec_names.GROUPS])]
    if takes_ranx:
        attempts.append((_as_in_ranx, text.lower()))
    readings: dict[str, list[Spec]] = {}
    errors = []
    for read, spelling in attempts:
        try:
            specs = read(spelling, text)
        except ConfigError as error:
            errors.append(error)
            continue
        is_known = any(_meanings(specs) == _meanings(other) for other in readings.values())
        if specs and not is_known:
            readings.setdefault(spelling, specs)
    if len(readings) > 1:
        raise ConfigError(f"{text} is ambiguous: write {' or '.join(readings)}, which are different measures")
    if not readings:
        raise errors[0] if errors else _unknown_measure(text, _our_names())
    return next(iter(readings.values()))


def _meanings(specs: Iterable[Spec]) -> list[object]:
    return [spec.meaning for spec in specs]


# Each of the next three reads `text`, and gives nothing if the name is not of its kind. `label` is the user's spelling.


def _as_in_trec_eval(text: str, label: str) -> list[Spec]:
    if text in trec_names.GROUPS:
        return [spec for name in trec_names.GROUPS[text] for spec in from_trec(name)]
    name_and_argument = trec_names.split(text)
    specs = from_trec(*name_and_argument) if name_and_argument else []
    return [replace(specs[0], label=label)] if len(specs) == 1 else specs


def _as_in_ranx(text: str, label: str) -> list[Spec]:
    translated = ranx_names.in_our_notation(text)
    specs = _in_our_notation(translated, label) if translated else []
    return [replace(spec, caveat=ranx_names.RBP_CAVEAT) if spec.measure.name == "RBP" else spec for spec in specs]


def _in_our_notation(text: str, label: str) -> list[Spec]:
    match = _NOTATION.fullmatch(text)
    if not match or not (named := _our_names().get(match["name"])):
        return []
    measure, preset = named
    try:
        cutoff = None if match["cutoff"] is None else ast.literal_eval(match["cutoff"])
        parameters = _parse_parameters(match["parameters"] or "")
    except (SyntaxError, ValueError, TypeError):
        raise ConfigError(f"cannot read the measure {label!r}: expected a form like AP(rel=2)@100") from None
    # ir_measures also gives what follows `@` by keyword, as in P(cutoff=10) and IPrec(recall=0.5).
    caveat = None
    if cutoff is not None and parameters.get("cutoff", cutoff) != cutoff:
        caveat = f"it has two cutoffs. `cutoff={parameters['cutoff']}` counts, and `@{cutoff}` has no effect"
    cutoff = parameters.pop("cutoff", cutoff)
    if measure.cutoff == "fraction":
        if cutoff is not None and parameters.get("recall", cutoff) != cutoff:
            raise ConfigError(f"{label} has two recall levels")
        cutoff = parameters.pop("recall", cutoff)
    return [_checked(Spec(label, measure, cutoff, {**preset, **parameters}, caveat))]


def _unknown_measure(text: str, known_names: Iterable[str]) -> ConfigError:
    if text in ("runid", "relstring"):
        return ConfigError(f"{text} is not a number, so only `evalcore trec` prints it")
    # A suggestion keeps the parameters and the cutoff as they were typed.
    _, ending = re.split(r"(?=[(@]|$)", text, maxsplit=1)
    candidates = [name + ending for name in known_names]
    if not ending:
        candidates += [*trec_names.NAMES, *trec_names.GROUPS]
    return ConfigError(f"unknown measure {text!r}. {nearest(text, candidates)}")


def _parse_parameters(text: str) -> dict[str, Any]:
    """Keyword arguments in Python's syntax, whose values are literals or bare words. Nothing is evaluated."""
    call = ast.parse(f"f({text})", mode="eval").body
    if not isinstance(call, ast.Call) or call.args:
        raise ValueError(text)
    return {str(keyword.arg): _literal(keyword.value) for keyword in call.keywords}


def _literal(node: ast.expr) -> Any:
    if isinstance(node, ast.Name):
        return _FLAG_WORDS.get(node.id, node.id)
    return ast.literal_eval(node)


def _checked(spec: Spec) -> Spec:
    _check_parameters(spec)
    _check_cutoff(spec)
    return spec


def _check_parameters(spec: Spec) -> None:
    declarations = spec.measure.declarations
    for name, value in spec.parameters.items():
        if name not in declarations:
            hint = nearest(name, declarations)
            raise ConfigError(f"{spec.label}: {spec.measure.name} has no parameter {name!r}. {hint}")
        domain = declarations[name].domain
        if not domain.accepts(value):
            raise ConfigError(f"{spec.label}: {name} must be {domain.description}")
    if conflict := spec.measure.conflict(spec.with_defaults):
        raise ConfigError(f"{spec.label}: {conflict}")


def _check_cutoff(spec: Spec) -> None:
    measure = spec.measure
    if spec.cutoff is None:
        if measure.cutoff in ("required", "fraction"):
            example = 10 if measure.cutoff == "required" else 0.5
            raise ConfigError(f"{spec.label} needs a cutoff, as in {measure.name}@{example}")
    elif measure.cutoff == "none":
        raise ConfigError(f"{spec.label}: {measure.name} takes no cutoff; `depth:` cuts every list")
    elif measure.cutoff == "fraction":
        if not is_number(spec.cutoff, 0, 1):
            raise ConfigError(f"{spec.label}: the recall level must be from 0 to 1")
    elif not is_number(spec.cutoff, 1, LARGEST_CUTOFF) or spec.cutoff != int(spec.cutoff):
        raise ConfigError(f"{spec.label}: the cutoff must be a whole number of 1 or more")
