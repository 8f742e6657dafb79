import gc
import os
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from evalcore import process

# These hold for the workers and for every process that a test starts. Each core has a worker, so BLAS's own threads
# would only spin; and without cached bytecode each process would compile evalcore anew.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
process.reuse_freed_memory()

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

CHECKOUT = Path(__file__).parent.parent
# These start Snakemake, a study or a copy of evalcore.
LONGEST = (
    "tests/release/test_outputs.py",
    "tests/test_recipes.py",
    "tests/test_studies.py",
    "tests/workflow/test_as_snakemake_users_expect.py",
    "tests/workflow/test_snakemake.py",
)
KEEP_OFFLINE = [
    "disable-background-networking",
    "disable-component-update",
    "disable-sync",
    "disable-quic",
    "no-first-run",
]


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: not item.nodeid.startswith(LONGEST))


def pytest_collection_finish():
    """Keep the garbage collector off the modules and the tests themselves, which each full pass would go through."""
    gc.freeze()
    gc.set_threshold(50_000)


def lacking(reason):
    (pytest.fail if os.environ.get("EVALCORE_NO_SKIPS") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def data():
    """The reference data, which is read in place."""
    folder = Path(os.environ.get("EVALCORE_DATA", CHECKOUT.parent / "shared/data"))
    if not folder.is_dir():
        lacking(f"the reference data is not at {folder}; EVALCORE_DATA names another place")
    return folder.resolve()


@pytest.fixture(scope="session")
def need():
    """The path of a program that the test cannot do without."""
    return lambda name: shutil.which(name) or lacking(f"{name} is not installed")


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capsys):
    """Run `evalcore ...` in this process, and return its status, output and errors."""
    from evalcore.cli import main

    def run(*arguments):
        status = main([str(one) for one in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def chromium(need, tmp_path_factory):
    """One browser for all tests, as it is slow to start."""
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = need("chromium")
    flags = ["headless", "disable-gpu", f"user-data-dir={tmp_path_factory.mktemp('profile')}", *KEEP_OFFLINE]
    if os.geteuid() == 0:
        flags.append("no-sandbox")
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(need("chromedriver"))) as driver:
        yield driver


@pytest.fixture
def browser(chromium):
    """The browser, with nothing in its log of what earlier tests did."""
    chromium.get_log("browser")
    return chromium
