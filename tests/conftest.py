import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

CHECKOUT = Path(__file__).parent.parent
KEEP_OFFLINE = [
    "disable-background-networking",
    "disable-component-update",
    "disable-sync",
    "disable-quic",
    "no-first-run",
]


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
