"""What is written, and what is left alone when a run fails."""

import codecs
import itertools
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from cli_support import (
    EXAMPLES,
    HEADER,
    PLAN,
    as_csv,
    in_scratch_folder,  # noqa: F401
    refused,
    rows_of,
    run,
    save,
)

from lcover._cli import command
from lcover._tables import writing
from lcover._tables.cells import progress

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and signals")
RISKY = ["=1+1", "+44", "-x", "@SUM(A1)", "'=1+1"]
PLAIN = ["a-b", "'s-Hertogenbosch", 'say "hi"', "a;=1", "x,y", "two\nlines"]


def file_naming(command, names):
    if command == "solve":
        return HEADER + as_csv([name, "", 1, 1, 1] for name in names), []
    if command == "lots":
        return as_csv([["item", 1], *([name, 1] for name in names)]), ["--setup=1", "--holding=1"]
    return as_csv([["u", "v"], *([name, names[0]] for name in names[1:])]), ["-k", 99]


@pytest.mark.parametrize("name", ["solve", "sources", "augment", "lots"])
def test_names_cannot_become_formulas(name):
    content, flags = file_naming(name, RISKY + PLAIN)
    written = run(name, save(content), *flags, "-o", "-").out
    cells = {cell for row in rows_of(written) for cell in row}
    assert cells >= {*PLAIN, *("'" + risky for risky in RISKY)}
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    assert '"a;=1"' in written


@pytest.mark.parametrize("name", ["solve", "sources", "augment", "lots"])
def test_a_dollar_stays_text_in_a_plot(name):
    matplotlib = pytest.importorskip("matplotlib")
    names = ["$5 to $6"] if name == "lots" else [r"$\bad{$", "$5 to $6"]  # Items are summed.
    content, flags = file_naming(name, names)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert run(name, save(content), *flags, "--plot", "plan.svg").code == 0
    assert "$5 to $6" in Path("plan.svg").read_text("utf-8")


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", EXAMPLES / "plan.csv"],
        ["sources", EXAMPLES / "edges.csv", "-k", 3, "--costs", EXAMPLES / "nodes.csv"],
        ["augment", EXAMPLES / "edges.csv", "-k", 3],
        ["lots", EXAMPLES / "demand.csv"],
        ["lots", EXAMPLES / "demand_long.csv"],
    ],
)
def test_the_examples_write_a_plan_and_a_picture(arguments):
    pytest.importorskip("matplotlib")
    result = run(*arguments, "-o", "out.csv", "--plot", "out.PNG")
    assert (result.code, result.err) == (0, "")
    assert len(rows_of(Path("out.csv").read_text())) > 2
    assert Path("out.PNG").read_bytes().startswith(b"\x89PNG")
    assert sorted(os.listdir()) == ["out.PNG", "out.csv"]


def test_a_file_beyond_ascii_is_marked_for_excel():
    run("solve", save(PLAN), "-o", "plain.csv")
    run("solve", save(PLAN.replace("west", "Süd")), "-o", "marked.csv")
    assert Path("plain.csv").read_bytes().startswith(b"name,")
    assert Path("marked.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"name,")


def test_a_long_plan_is_summarised_and_written_whole():
    content = HEADER + "".join(f"n{at},,{at},0.1,0\n" for at in range(1, 31))
    lines = run("solve", save(content), "-o", "out.csv").out.splitlines()[2:]
    assert lines[4].split()[0] == "n30" and "20 more" in lines[-1] and len(lines) == 15
    written = rows_of(Path("out.csv").read_text())[1:]
    assert [float(row[2]) for row in written] == [at / 10 for at in range(1, 31)]


def test_a_plan_of_several_blocks_is_written_whole():
    names = [f"n{at}" for at in range(writing.ROWS_AT_ONCE + 2)]
    written = run("solve", save(HEADER + ",,1,1,0\n".join([*names, ""])), "-o", "-").out
    assert [row[0] for row in rows_of(written)[1:]] == names


def test_a_name_cannot_control_the_terminal():
    assert r"\x1b[2Jx" in run("solve", save(HEADER + "\x1b[2Jx,,1,1,1\n")).out


def failing(error):
    def fail(*arguments, **options):
        raise error() if isinstance(error, type) else error

    return fail


@pytest.mark.parametrize(
    ("content", "draw", "code"),
    [
        (PLAN + "a,,,,\n", None, 2),
        (PLAN + "south,all,4,,\n", None, 3),
        (PLAN, failing(OSError(28, "No space left on device")), 1),
        (PLAN, failing(MemoryError), 1),
        (PLAN, failing(KeyboardInterrupt), 130),
        pytest.param(PLAN, lambda *_: signal.raise_signal(signal.SIGTERM), 143, marks=posix_only),
    ],
)
def test_a_failed_run_leaves_its_outputs_as_they_were(content, draw, code, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(command, "draw", draw)
    outputs = [save("earlier", "out.csv"), save("earlier", "out.png")]
    assert run("solve", save(content), "-o", "out.csv", "--plot", "out.png").code == code
    assert [Path(output).read_text() for output in outputs] == ["earlier"] * 2
    assert sorted(os.listdir()) == ["in.csv", *outputs]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "./in.csv"], "would overwrite"),
        (["-o", "absent/out.csv"], "there is no folder absent"),
        (["-o", "."], "is a folder"),
        (["-o", "out.xls"], "written as CSV"),
        (["-o", "-", "--json"], "both write to standard output"),
        (["--plot", "out.txt"], "must end in .png"),
        (["--encoding", "hex"], "not an encoding"),
    ],
)
def test_flags_are_checked_before_the_work(flags, cause):
    result = run("solve", save(PLAN), *flags)
    assert result.code == 2 and cause in result.err
    assert os.listdir() == ["in.csv"] and Path("in.csv").read_text() == PLAN


def test_only_one_file_can_be_standard_input():
    assert "only one of" in run("sources", "-", "-k", 1, "--costs", "-").err
    assert "needs --costs" in refused("sources", "u,v\na,b\n", "-k", 1, "--costs-sheet", "x")


@posix_only
def test_a_replaced_file_keeps_its_link_and_its_mode():
    os.chmod(save("earlier", "real.csv"), 0o640)
    os.symlink("real.csv", "link.csv")
    assert run("solve", save(PLAN), "-o", "link.csv").code == 0
    assert Path("link.csv").is_symlink() and Path("real.csv").read_text().startswith("name,")
    assert Path("real.csv").stat().st_mode & 0o777 == 0o640


@posix_only
def test_a_pipe_is_written_to_and_not_replaced():
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        assert run("solve", save(PLAN), "-o", "pipe").code == 0
        assert pipe.read().startswith("name,supply")


def start(*arguments, **options):
    environment = {**os.environ, **options.pop("env", {})}
    line = [sys.executable, "-m", "lcover", *arguments]
    return subprocess.Popen(line, env=environment, stderr=subprocess.PIPE, **options)


@posix_only
def test_a_reader_that_leaves_early_is_no_failure():
    with start("solve", save(PLAN), "-o", "out.csv", stdout=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert Path("out.csv").exists()


def test_a_terminal_that_cannot_show_a_name_gets_its_escape():
    save(HEADER + "東,,1,1,1\n")
    with start(
        "solve", "in.csv", stdout=subprocess.PIPE, env={"PYTHONIOENCODING": "ascii"}
    ) as process:
        assert rb"\u6771" in process.communicate()[0]


def test_progress_shows_only_on_a_terminal(monkeypatch):
    monkeypatch.setattr("tqdm.std.time", itertools.count().__next__)  # Each step takes a second.
    quiet = run("solve", save(PLAN), "-o", "out.csv")
    monkeypatch.setattr(progress, "on_terminal", lambda: True)
    shown = run("solve", "in.csv", "-o", "out.csv")
    assert quiet.err == "" and "writing" in shown.err
    assert shown.out == quiet.out
