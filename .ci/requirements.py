"""Print what lcover requires with one of its extras, a requirement a line.

With --lowest, each is pinned to the lowest version that pyproject.toml allows.
"""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
pending = [*project["dependencies"], f"lcover[{sys.argv[1]}]"]
while pending:
    requirement = pending.pop()
    if requirement.startswith("lcover["):
        for extra in requirement.removeprefix("lcover[").removesuffix("]").split(","):
            pending += project["optional-dependencies"][extra]
    else:
        print(requirement.replace(">=", "==") if "--lowest" in sys.argv else requirement)
if "--lowest" in sys.argv:
    # Their metadata does not say so, but later ones refuse NumPy 1, or warn under matplotlib 3.8.
    print("pyarrow<22", "pyparsing<3.3", sep="\n")
