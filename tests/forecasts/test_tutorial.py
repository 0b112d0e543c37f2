"""The tutorial's commands print what it shows, and its examples do what they claim."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import replan
from cli_support import EXAMPLES, in_scratch_folder, run  # noqa: F401

PAGE = (EXAMPLES.parent / "docs" / "tutorial.md").read_text("utf-8")


@pytest.mark.slow
def test_every_command_prints_what_is_shown():
    pytest.importorskip("matplotlib")
    openpyxl = pytest.importorskip("openpyxl")
    shutil.copytree(EXAMPLES, "examples")
    session = "".join(re.findall(r"^```console\n(.*?)^```", PAGE, re.M | re.S)).replace("\\\n", "")
    for step in re.split(r"^\$ ", session, flags=re.M)[1:]:
        command, shown = step.split("\n", 1)
        program, *arguments = shlex.split(command)
        if program == "head":
            printed = "".join(Path(arguments[1]).read_text().splitlines(True)[: -int(arguments[0])])
        else:
            result = run(*arguments)
            printed = result.err if result.code else result.out
        pattern = ".*".join(map(re.escape, re.split(r"\.\.\.\n", shown)))
        assert re.fullmatch(pattern, printed, re.S), (command, printed)
    assert openpyxl.load_workbook("orders.xlsx").sheetnames == ["Drive parts", "Accessories"]
    assert all(Path(picture).stat().st_size > 10_000 for picture in ("chain.png", "money.png"))


def test_planning_again_always_has_a_plan_and_beats_ordering_each_months_need():
    sales = replan.made_up_sales(30)
    sales[0, -6] *= 50  # No safety stock is ready for this.
    plain, planned = (replan.replay(sales, buyer) for buyer in (replan.by_need, replan.by_lcover))
    assert planned[0] < plain[0] / 2 and planned[1] < plain[1] and plain[2] < planned[2] < 1
