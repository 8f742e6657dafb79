"""The examples, and every config key and value, give the release's numbers."""

import json

import pytest

from evalcore import InputError
from evalcore.cli import main
from tests.helpers import evaluate, write
from tests.release.cases import CASES, FORMATS, ONE_SPOTTER, case_snapshot, format_snapshot, tiny
from tests.release.examples import EXAMPLES, example_snapshot
from tests.release.inputs import GRADED, WORDS
from tests.release.snapshots import assert_holds, outline, recorded


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_has_the_values_of_the_release(name):
    assert_holds(recorded("examples")[name], example_snapshot(name))


@pytest.mark.parametrize("name", [name for name in CASES if "robust" not in name])
def test_a_setting_gives_the_values_of_the_release(name):
    assert_holds(recorded("cases")[name], case_snapshot(name))


@pytest.mark.parametrize("name", [name for name in CASES if "robust" in name])
def test_the_robust_consensus_gives_the_rows_and_columns_of_the_release(name):
    """Its values are estimates, which may get better."""
    assert_holds(outline(recorded("cases")[name]), outline(case_snapshot(name)))


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_gives_the_values_of_the_release(name):
    assert_holds(recorded("formats")[name], format_snapshot(name))


def test_a_config_file_takes_every_setting(capsys):
    limits = {"size_mb": 10, "expansion": 50, "line_mb": 1, "markup_line_mb": 1, "nesting": 50}
    judged = GRADED | {"partial_truth": ["graded/qrels.txt"], "judge": {"total": 5, "seed": 1}, "limits": limits}
    config = {"output": "elsewhere", "limits": limits, "benchmarks": CASES | FORMATS | {"judged": judged}}
    status = main(["check", "--config", write("config.json", json.dumps(config))])
    assert status == 0, capsys.readouterr()


@pytest.mark.parametrize(
    ("settings", "key", "value"),
    [
        pytest.param(GRADED, "size_mb", 1e-5, id="size_mb"),
        pytest.param(GRADED, "line_mb", 1e-5, id="line_mb"),
        pytest.param(WORDS, "markup_line_mb", 1e-5, id="markup_line_mb"),
        pytest.param(ONE_SPOTTER, "nesting", 1, id="nesting"),
    ],
)
def test_a_limit_refuses_what_is_over_it(settings, key, value):
    with pytest.raises(InputError, match=key):
        evaluate(**settings, limits={key: value})


def test_duplicates_error_refuses_a_repeated_item():
    with pytest.raises(InputError, match=r"repeats\.trec, line 2"):
        evaluate(**tiny("ranking", "repeats.trec", "qrels.trec", duplicates="error"))
