import pytest

from evalcore import ConfigError, InputError
from evalcore.config import schema
from evalcore.config.project import project
from tests.helpers import write


@pytest.fixture
def settings():
    write("runs/a.txt", "x"), write("runs/b.run.gz", "x")
    return {"task": "ranking", "systems": "runs/*"}


def resolved(settings):
    return project({"benchmarks": {"b": settings}}).benchmarks[0].settings


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"truht": "x"}, "benchmarks.b: unknown key 'truht'. Did you mean 'truth'"),
        ({"task": "rankng"}, "Did you mean 'ranking'"),
        ({"consensus": {"methd": "robust"}}, "benchmarks.b.consensus: unknown key 'methd'. Did you mean 'method'"),
        ({"significance": {"test": "randomisation"}}, "Did you mean 'randomization'"),
        ({"significance": {"baseline": "A"}}, "no system 'A'. Did you mean 'a'"),
        ({"consensus": {"weights": {"c": 1}}}, "consensus.weights: there is no system 'c'"),
        ({"depth": 0}, "benchmarks.b.depth"),
        ({"positive": "x"}, "`positive` does not apply to the task ranking"),
        ({"task": "labels", "positive": True}, "quote it"),
        ({"systems": "nothing/*"}, "no file matches 'nothing/"),
        ({"systems": ["runs/*", "a.trec"]}, "two systems have the same name, 'a'"),
        ({"systems": "runs/a.txt"}, "nothing to score against"),
        ({"consensus": False, "truth": "q", "judge": {}}, "`judge` needs the consensus"),
    ],
)
def test_a_wrong_config_is_explained(settings, change, message):
    with pytest.raises(ConfigError, match=message):
        resolved(settings | change)


def test_defaults_are_filled_in(settings):
    found = resolved(settings | {"depth": None, "consensus": {"depth": None}})
    assert found["systems"] == {"a": "runs/a.txt", "b": "runs/b.run.gz"}
    assert {"AP", "P@10", "nDCG@10"} <= set(found["measures"])
    assert (found["consensus"]["method"], found["consensus"]["depth"], found["significance"]["test"]) == (
        "uniform",
        None,
        "t",
    )


def test_a_glob_does_not_let_the_truth_vote(settings):
    found = resolved(settings | {"truth": write("runs/qrels.txt", "x")})
    assert list(found["systems"]) == ["a", "b"] and "it is the truth" in found["notes"][0]


def test_brackets_in_a_folders_name_are_text(settings):
    write("k [1]/a", "x"), write("k [1]/b", "x")
    assert list(resolved(settings | {"systems": "k [1]/*"})["systems"]) == ["a", "b"]


def test_yaml_keys_stay_as_typed_and_may_not_repeat():
    assert schema.load(write("c.yaml", "systems: {010: a, 1.10: b, no: c}")) == {
        "systems": {"010": "a", "1.10": "b", "no": "c"}
    }
    with pytest.raises(InputError, match=r"c\.yaml, line 2: .*'a' stands twice"):
        schema.load(write("c.yaml", "a: 1\na: 2\n"))


def test_an_alias_bomb_is_refused():
    text = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
    with pytest.raises(InputError, match="aliases expand"):
        schema.load(write("c.yaml", text))
