"""The signatures keep to the config's schema, so that `help` and completion are right."""

import dataclasses
import inspect
import pickle
import pydoc
import re
import typing
from collections import defaultdict

import pytest

import evalcore
from evalcore import tasks
from evalcore.api import options
from evalcore.config import schema
from evalcore.settings import TableSettings
from tests.helpers import collection, evaluate

DEFINITIONS = schema.schema()["$defs"]
KEYS = DEFINITIONS["benchmark"]["properties"]
# The config also takes other tools' names for these.
OTHER_SPELLINGS = {"benjamini_hochberg", "benjamini-hochberg", "fdr_bh", False}


def resolved(rules):
    return DEFINITIONS[rules["$ref"].rpartition("/")[2]] if "$ref" in rules else rules


def literals(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return set(typing.get_args(annotation))
    return set().union(*map(literals, typing.get_args(annotation)))


def assert_types_match(hints, properties):
    for key, rules in properties.items():
        rules = resolved(rules)
        if choices := rules.get("enum") or resolved(rules.get("items", {})).get("enum"):
            assert literals(hints[key]) == set(choices) - OTHER_SPELLINGS, key
        if "properties" in rules and key != "texts":
            (section,) = filter(typing.is_typeddict, typing.get_args(hints[key]))
            assert typing.get_type_hints(section).keys() == rules["properties"].keys(), key
            assert_types_match(typing.get_type_hints(section), rules["properties"])


def test_each_key_of_the_config_is_a_typed_keyword():
    hints = typing.get_type_hints(evalcore.evaluate)
    assert hints.keys() - {"baseline", "name", "options", "return"} == KEYS.keys()
    assert_types_match(hints, KEYS)
    assert set(typing.get_args(options.TaskName)) == set(tasks.NAMES)


def test_the_table_methods_take_the_keys_of_tables():
    keys = DEFINITIONS["tables"]["properties"]
    hints = typing.get_type_hints(evalcore.Evaluation.to_latex)
    assert hints.keys() - {"path", "basis", "return"} == keys.keys()
    assert_types_match(hints, keys)
    assert typing.get_type_hints(evalcore.Evaluation.to_markdown).keys() == hints.keys() - {"width", "label"}
    assert {field.name for field in dataclasses.fields(TableSettings)} == keys.keys()


METHODS = [
    getattr(evalcore.Evaluation, name) for name in ("leaderboard", "to_latex", "to_markdown", "compare", "plot", "save")
]


@pytest.mark.parametrize("function", [evalcore.evaluate, evalcore.load, *METHODS], ids=lambda each: each.__name__)
def test_a_docstring_has_each_parameter_and_an_example(function):
    text = inspect.getdoc(function)
    section = text.partition("Parameters\n----------\n")[2].partition("\n\nReturns\n")[0]
    described = [name for line in re.findall(r"^\**(\w[\w, ]*?)(?: :|$)", section, re.M) for name in line.split(", ")]
    assert described == [name for name in inspect.signature(function).parameters if name != "self"]
    assert ">>> " in text


def test_help_on_the_package_finds_what_is_imported_late():
    text = pydoc.plain(pydoc.render_doc(evalcore))
    assert "min_relevance" in text
    assert "to_latex" in text


def test_baseline_is_short_for_that_of_significance():
    runs, truth = collection()
    short = evaluate(runs, truth, baseline="s1", significance={"test": "wilcoxon"})
    assert short.significance.equals(
        evaluate(runs, truth, significance={"test": "wilcoxon", "baseline": "s1"}).significance
    )
    with pytest.raises(evalcore.ConfigError, match="give only one"):
        evaluate(runs, truth, baseline="s1", significance={"baseline": "s0"})


def test_a_result_can_be_pickled_and_made_by_hand():
    runs, truth = collection()
    result = evaluate({name: defaultdict(lambda: {"d0": 0.0}, run) for name, run in runs.items()}, truth)
    shown = repr(result)
    assert repr(pickle.loads(pickle.dumps(result))) == shown
    by_hand = evalcore.Evaluation(*(result[field.name] for field in dataclasses.fields(result)[:10]))
    assert repr(by_hand) == result.leaderboard().to_string()
    with pytest.raises(evalcore.ConfigError, match="only `evaluate` and `load`"):
        by_hand.to_latex()
