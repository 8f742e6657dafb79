"""The manual's commands and Python examples run, and its links lead somewhere."""

import doctest
import re
from pathlib import Path

import pytest
import yaml

from evalcore import tasks
from evalcore.config import schema
from evalcore.measures import reference
from tests.helpers import CHECKOUT, jobs, shell, table

PAGES = [CHECKOUT / "README.md", CHECKOUT / "config/README.md", *sorted(CHECKOUT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: str(page.relative_to(CHECKOUT)))


@pytest.fixture(autouse=True)
def beside_the_examples(in_a_folder_of_its_own):
    Path("examples").symlink_to(CHECKOUT / "examples")


@pages_with("sh")
def test_commands(page):
    # CI itself runs the `make` lines, and another test installs the wheel.
    lines = [
        line for block in blocks(page, "sh") for line in block.splitlines() if not line.startswith(("make", "pip"))
    ]
    assert lines
    for line in lines:
        assert shell("bash", "-c", line).stdout


@pages_with("pycon")
@pytest.mark.filterwarnings("ignore::evalcore.api.InputWarning")
def test_python(page):
    failed, tried = doctest.testfile(
        str(page), module_relative=False, optionflags=doctest.NORMALIZE_WHITESPACE, encoding="utf-8"
    )
    assert tried and not failed


def test_each_task_has_a_page_with_both_kinds_of_example():
    for name in tasks.NAMES:
        assert blocks(CHECKOUT / f"docs/tasks/{name}.md", "sh") and blocks(CHECKOUT / f"docs/tasks/{name}.md", "pycon")


def test_the_bundled_config_has_a_working_example_of_each_task():
    benchmarks = schema.load(str(CHECKOUT / "config/config.yaml"))["benchmarks"]
    assert sorted(one["task"] for one in benchmarks.values()) == sorted(tasks.NAMES)
    jobs(**benchmarks)
    for name in benchmarks:
        assert set(table("summary.csv", name)["basis"]) == {"truth", "consensus"}


def test_the_config_page_has_every_key():
    page = CHECKOUT / "config/README.md"
    assert list(schema.problems(yaml.safe_load(blocks(page, "yaml")[0]))) == []
    keys = schema.schema()["$defs"]["benchmark"]["properties"]
    keys = [*keys, *keys["consensus"]["properties"], *keys["significance"]["properties"]]
    assert [key for key in keys if f"`{key}`" not in page.read_text()] == []


def test_the_measure_reference_is_current():
    assert (CHECKOUT / "docs/measures.md").read_text() == reference.page()


def test_links():
    links = [page.parent / link for page in PAGES for link in re.findall(r"\]\(([^)#]+)", page.read_text())]
    assert len(links) > 30 and [link for link in links if not link.exists()] == []
