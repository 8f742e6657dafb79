"""Imports run one way."""

import ast
from functools import cache

from tests.helpers import CHECKOUT, config_file, shell

SHARED = [
    "errors",
    "arrays",
    "ids",
    "parallel",
    "locations",
    "process",
    "job_client",
    "spreadsheet",
    "float_text",
    "settings",
    "notes",
    "caches",
    "suggestions",
]
LAYERS = [
    SHARED,
    ["spelling", "id_index", "numerals", "progress"],
    ["readers"],
    ["tasks"],
    ["measures"],
    ["consensus", "stats"],
    ["shapes", "judge_quality"],
    ["config"],
    ["understood"],
    ["model_scoring", "material", "groups"],
    ["flow", "python_inputs"],
    ["in_memory"],
    ["report"],
    ["pipeline"],
    ["api"],
    ["cli"],
]
LEVEL = {name: n for n, layer in enumerate(LAYERS) for name in layer}


@cache
def imports():
    return list(_imports())


def _imports():
    for path in (CHECKOUT / "evalcore").rglob("*.py"):
        part = path.relative_to(CHECKOUT / "evalcore").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom) and not part.startswith("__"):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((part, (prefix + alias.name).split(".")) for alias in node.names)


def test_no_part_imports_a_later_one():
    own = {(part, name[1]) for part, name in imports() if name[0] == "evalcore" and name[1:] and name[1] in LEVEL}
    assert len(own) > 50
    assert [
        (part, other) for part, other in own if part != other and LEVEL[other] >= LEVEL[part] + (part in SHARED)
    ] == []


def test_jobs_that_only_read_and_score_start_without_the_slow_imports():
    stages = "evalcore.pipeline.stages.convert, evalcore.pipeline.stages.score, evalcore.pipeline.plan"
    loaded = shell("python", "-c", f"import sys, {stages}; print(*sys.modules)").stdout.split()
    assert "pyarrow" in loaded
    assert not {"scipy", "matplotlib", "pandas", "snakemake", "lxml"} & set(loaded)


def test_the_command_that_starts_snakemake_reads_its_config_without_numpy():
    config = config_file({"task": "ranking", "systems": "runs/*"})
    program = f"import sys, evalcore.cli.run; evalcore.config.schema.load({str(config)!r}); print(*sys.modules)"
    loaded = shell("python", "-c", program).stdout.split()
    assert "yaml" in loaded
    assert "numpy" not in loaded


def test_the_library_does_without_snakemake_and_mostly_without_pandas():
    assert {(part, name[0]) for part, name in imports() if name[0] in ("snakemake", "pandas", "numba")} == {
        ("api", "pandas"),
        ("python_inputs", "pandas"),
    }
