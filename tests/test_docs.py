"""Every code sample in the README and docs/ runs, in a folder that holds the example files."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lcover

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith("lcover ")]


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_samples(page, folder):
    (folder / "page.py").write_text("\n".join(blocks(page, "python")), "utf-8")
    run = subprocess.run([sys.executable, "page.py"], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    # A comment after a print is a promise of what it prints.
    for promised in re.findall(r"^print\(.*\)  # (.*)", "".join(blocks(page, "python")), re.M):
        assert promised in run.stdout.splitlines()


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda p: p.name)
def test_shell_samples(page, folder):
    for command in commands(page):
        run = subprocess.run([sys.executable, "-m", *command], cwd=folder, capture_output=True)
        assert run.returncode == 0, (command, run.stderr)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_docstring_examples():
    runner = doctest.DocTestRunner()
    for name in lcover.__all__:
        for test in doctest.DocTestFinder().find(getattr(lcover, name), name):
            runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0
