"""The manual's commands and Python examples run, its tutorials show what they print, and its links lead somewhere."""

import doctest
import re
from pathlib import Path

import pytest
import yaml

import evalcore
from evalcore import tasks
from evalcore.cli import launch
from evalcore.config import schema
from evalcore.measures import reference
from tests import in_process
from tests.helpers import CHECKOUT, jobs, shell, table, write

TUTORIALS = sorted(CHECKOUT.glob("docs/tutorials/*.md"))
REFERENCE = [CHECKOUT / name for name in ("README.md", "CONTRIBUTING.md", "config/README.md")]
REFERENCE += [page for page in sorted(CHECKOUT.glob("docs/**/*.md")) if page not in TUTORIALS]
DOCTEST_FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS

pytestmark = pytest.mark.filterwarnings("ignore::evalcore.api.InputWarning")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)


def for_each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(CHECKOUT)))


@pytest.fixture(autouse=True)
def beside_the_examples(in_a_folder_of_its_own):
    Path("examples").symlink_to(CHECKOUT / "examples")


@pytest.fixture
def typed(command, monkeypatch):
    """What a line prints in a shell. `evalcore` runs in this process, and its jobs without Snakemake."""

    def run_jobs(config, *names, **options):
        in_process.run(config, figures=False)
        return 0

    monkeypatch.setattr(launch, "run_workflow", run_jobs)

    def printed(line):
        program, _, rest = line.partition(" ")
        if program == "cd":
            monkeypatch.chdir(rest)
            return ""
        if program != "evalcore":
            return shell("bash", "-c", line).stdout
        arguments = shell("bash", "-c", f"printf '%s\\n' {rest}").stdout.splitlines()
        status, output, errors = command(*arguments)
        assert status == 0, errors
        return output

    return printed


def run_python(text, page, names):
    examples = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
    failed, tried = doctest.DocTestRunner(optionflags=DOCTEST_FLAGS).run(examples, clear_globs=False)
    assert tried
    assert not failed
    names.update(examples.globs)


@for_each(TUTORIALS)
def test_a_tutorial_prints_what_it_shows(page, typed):
    names = {}
    n_compared = 0
    for language, text in re.findall(r"```(\w*)\n(.*?)```", page.read_text(), re.S):
        assert language in ("console", "pycon", "yaml")
        if language == "pycon":
            run_python(text, page, names)
        elif language == "yaml":
            write(text.splitlines()[0].removeprefix("# "), text)
        else:
            for step in re.split(r"(?m)^\$ ", text)[1:]:
                line, _, shown = step.partition("\n")
                printed = typed(line)
                assert doctest.OutputChecker().check_output(shown, printed, DOCTEST_FLAGS), f"$ {line}\n{printed}"
                n_compared += bool(shown)
    assert n_compared >= 3


@for_each([page for page in REFERENCE if blocks(page, "sh")])
def test_commands(page, typed):
    # CI itself runs the `make` lines.
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    lines = [line for line in lines if not line.startswith(("make", "source"))]
    assert lines
    for line in lines:
        assert typed(line)


@for_each([page for page in REFERENCE if blocks(page, "pycon")])
def test_python(page):
    run_python("\n".join(blocks(page, "pycon")), page, {})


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


def test_the_api_reference_has_every_public_name():
    page = (CHECKOUT / "docs/python.md").read_text()
    documented = set(re.findall(r"\.\. auto\w+:: evalcore\.(\w+)", page))
    assert set(evalcore.__all__) - documented == {"__version__"}


def test_links():
    """`make docs` checks the headings that they name, too."""
    pages = [*TUTORIALS, *REFERENCE]
    links = [page.parent / link for page in pages for link in re.findall(r"\]\(([^)#]+)", page.read_text())]
    assert len(links) > 30
    assert [link for link in links if not link.exists()] == []


def test_the_pages_that_code_names_exist():
    sources = [path for folder in ("evalcore", "workflow") for path in (CHECKOUT / folder).rglob("*.py")]
    named = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", path.read_text())}
    assert named
    assert [page for page in named if not (CHECKOUT / page).exists()] == []
