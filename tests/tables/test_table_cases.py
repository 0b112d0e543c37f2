"""Small files of the kinds that planners and network engineers hold, and what is right for each.

An outcome is a cost, `sure:COST` (with no doubts), `refused:WORD`, `note:WORD` or `doubt:WORD`. Any
of those between bars will do.
"""

import csv
import json
import math
from pathlib import Path

import pytest
from cli_support import run

FOLDERS = [Path(__file__).parent / name for name in ("files", "more_files")]
CASES = [
    (folder.name, *case)
    for folder in FOLDERS
    for case in list(csv.reader((folder / "cases.csv").read_text().splitlines()))[1:]
]


@pytest.mark.parametrize(("folder", "file", "arguments", "right"), CASES)
def test_case(folder, file, arguments, right, monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / folder)
    command, *flags = arguments.split()
    result = run(command, file, *flags, "--json")
    answer = json.loads(result.out.replace(file, "FILE"))

    def holds(outcome):
        kind, _, word = outcome.lower().partition(":")
        if kind == "refused":
            return result.code == 2 and word in answer["message"].lower()
        if kind in ("note", "doubt"):
            return result.code == 0 and word in " ".join(answer[f"{kind}s"]).lower()
        if kind == "sure":
            return holds(word) and answer["doubts"] == []
        return result.code == 0 and math.isclose(answer["cost"], float(kind))

    assert any(map(holds, right.split("|"))), answer
