"""Every example in the README and the manual runs, and prints what it shows. `...` stands for text left out."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from support import derive

from symcascade.cli import main
from symcascade.core import limits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)
    return [text for language, text in found if language in languages]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console", "pycon")], ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "derivations", "derivations")
    for text in blocks(page, "toml", "python", "jinja"):  # each names its file in a comment on its first line
        path = Path(re.match(r"<?# (\S+)", text)[1])
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    for session in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ symcascade (.*)\n((?:(?!\$ ).*\n)*)", session, re.M):
            printed = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False).output
            assert doctest.OutputChecker().check_output(shown, printed, LOOSELY), f"{command}\n{printed}"
    if sessions := blocks(page, "pycon"):  # in a process of its own, since an example may add to the vocabulary
        Path("session.txt").write_text("\n".join(sessions), encoding="utf-8")
        done = subprocess.run([sys.executable, "-m", "doctest", "-o", "ELLIPSIS", "session.txt"], capture_output=True)
        assert done.returncode == 0, done.stdout.decode()


def test_the_first_two_commands(run, monkeypatch):
    deriving, testing = (text.strip() for text in blocks(ROOT / "README.md", "sh")[:2])
    assert testing in (ROOT / ".ci" / "run").read_text()
    monkeypatch.chdir(ROOT)
    assert run(*shlex.split(deriving.split("bin/symcascade")[1])).stdout == blocks(ROOT / "README.md", "latex")[0]


def test_the_table_of_textbook_models():
    text = (ROOT / "docs" / "textbook.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\|.*\| `(.*)` \| (.*) \|$", text, re.M)
    assert len(rows) == text.count("\n| ") - 2
    for expression, _ in rows:
        assert derive(expression).latex()


def test_the_table_of_limits():
    stated = re.findall(r"^\|.*\| ([\d,]+) \|$", (ROOT / "docs" / "accuracy.md").read_text(encoding="utf-8"), re.M)
    assert stated == [f"{value:,}" for name, value in vars(limits).items() if name.isupper() and name != "T"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"(?<!`)\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
