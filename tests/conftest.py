import gc
import json
import os
import re
import shutil

import pytest
from click.testing import CliRunner

from symcascade.cli import GC_THRESHOLDS, main

# Most of the time that the numba target's tests take is LLVM's, and its optimisations change no value.
os.environ.setdefault("NUMBA_OPT", "0")
gc.set_threshold(*GC_THRESHOLDS)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The command line, in an empty folder. A fault inside symcascade fails the test."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert "a fault in symcascade" not in result.stderr, result.stderr
        assert result.exit_code == status, result.stderr + result.stdout[-500:]
        return result

    return invoke


@pytest.fixture
def checked(run, tmp_path):
    """The verdicts on a derivation file's text, by id."""

    def check(text, status=0):
        (tmp_path / "file.toml").write_text(text, encoding="utf-8")
        return {
            claim["id"]: claim
            for claim in json.loads(run("check", "file.toml", "--json", status=status).stdout)["claims"]
        }

    return check


def _program(name):
    if not shutil.which(name):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return name


@pytest.fixture
def pdflatex():
    return _program("pdflatex")


@pytest.fixture
def cc():
    return _program("cc")


# The costliest cases of tests whose other cases always run. `pytest -m long` runs these.
_LONG = [
    r"test_the_report_of_an_audit",
    r"test_every_report_compiles.*\[(new-distribution|general-results|laws-and-sums|load-and-strength|redundancy)\]",
    r"test_every_model_agrees.*\[(StressStrength|RandomSum|Tolerant|Series|Reduced|RepairablePair|MinimalRepair)\]",
    r"test_every_model_agrees.*\[(Residual|Total|Compound)\]",
    r"test_every_function_on_every_target\[numba\]",
    r"test_every_kernel_passes.*\[names1-num",
    r"test_no_name_collides\[numba\]",
    r"test_every_route_falls_inside_the_enclosure\[[27]\]",
    r"test_templates_of_the_first_release\[numba",
    r"test_twelve_digits\[(mpmath|numba|numpy)-.*narrow",
    r"test_(a_peak_beyond|jumps_under|a_sample_under|a_rest_that_underflows).*\[numba\]",
    r"test_what_we_print_reads_back.*Cascade\(Normal",
]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if any(re.match(pattern, item.name) for pattern in _LONG):
            item.add_marker(pytest.mark.long)
