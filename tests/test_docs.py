"""Every public name is documented, and every code sample runs, beside the example files."""

import dataclasses
import doctest
import functools
import inspect
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

import lcover

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PROPERTIES = property, functools.cached_property
UNNAMED = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD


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


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda p: p.name)
def test_shell_samples(page, folder):
    for command in commands(page):
        run = subprocess.run([sys.executable, "-m", *command], cwd=folder, capture_output=True)
        assert run.returncode == 0, (command, run.stderr)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def section(docstring, title):
    """The text under a heading of NumPy's style, or None."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True)).get(title)


def entries(docstring, title):
    """The names that a section describes: each starts a line, and has indented text below."""
    heads = re.findall(r"^(\S[^:\n]*).*\n +\S", section(docstring, title) or "", re.M)
    return {name.strip(" *\\") for head in heads for name in head.split(",")}


def own_members(cls):
    """The public members that a class has from lcover, and not from a base such as tuple."""
    ours = [base for base in reversed(cls.__mro__) if base.__module__.startswith("lcover.")]
    return {name: member for base in ours for name, member in vars(base).items() if name[0] != "_"}


def faults(thing):
    """What the docstring of a function or class lacks."""
    docstring = inspect.cleandoc(thing.__doc__ or "")
    found = [] if ">>> " in (section(docstring, "Examples") or "") else ["an example"]
    parameters = getattr(thing, "_fields", None)  # of a named tuple
    if inspect.isroutine(thing):
        parameters = [name for name in inspect.signature(thing).parameters if name != "self"]
        found += [] if section(docstring, "Returns") else ["what it returns"]
    elif parameters is None and inspect.isfunction(thing.__init__):
        given = list(inspect.signature(thing.__init__).parameters.values())[1:]
        parameters = [one.name for one in given if one.kind not in UNNAMED]
    wanted = {name for name in parameters or () if name[0] != "_"}
    described = entries(docstring, "Parameters")
    if inspect.isroutine(thing) and "options" not in wanted:
        found += [f"no parameter {name}" for name in sorted(described - wanted)]
    if inspect.isclass(thing):
        described |= entries(docstring, "Attributes")
        for base in thing.__mro__[1:]:
            described |= entries(inspect.cleandoc(base.__doc__ or ""), "Attributes")
        wanted -= {"message"} if issubclass(thing, Exception) else set()
        wanted |= {
            name
            for name, member in own_members(thing).items()
            if isinstance(member, PROPERTIES) and not member.__doc__
        }
    return found + sorted(wanted - described)


def with_methods(name):
    thing = getattr(lcover, name)
    members = own_members(thing) if inspect.isclass(thing) else {}
    methods = [key for key in members if callable(getattr(thing, key))]
    return {name: thing} | {f"{name}.{key}": getattr(thing, key) for key in methods}


@pytest.mark.parametrize("name", lcover.__all__)
def test_a_public_name_is_documented(name):
    found = {key: faults(thing) for key, thing in with_methods(name).items()}
    assert {key: lacks for key, lacks in found.items() if lacks} == {}


@pytest.mark.parametrize("name", lcover.__all__)
def test_docstring_examples(name, folder, monkeypatch):
    """Each starts with no names defined, as it does for someone who pastes it."""
    monkeypatch.chdir(folder)
    runner = doctest.DocTestRunner()
    for key, thing in with_methods(name).items():
        runner.run(doctest.DocTestParser().get_doctest(thing.__doc__ or "", {}, key, None, None))
    pyplot.close("all")
    assert (runner.tries > 0, runner.failures) == (True, 0)


def test_the_check_finds_what_a_docstring_lacks():
    def function(kept, added):
        """Summary.

        Parameters
        ----------
        kept, dropped : int
            Text.
        """

    @dataclasses.dataclass
    class Result:
        """Summary, which mentions cost."""

        cost: float
        _hidden: int

    assert faults(function) == ["an example", "what it returns", "no parameter dropped", "added"]
    assert faults(Result) == ["an example", "cost"]
