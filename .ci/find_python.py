"""Print the path of the oldest or the newest CPython at hand that pyproject.toml allows.

Usage: find_python.py oldest|newest. It looks on PATH, and among the versions of pyenv.
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
lowest = tuple(map(int, project["requires-python"].removeprefix(">=").split(".")))
pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
# Prints its version only if it is a release that can make an environment and compile for it.
ASK = """
import ensurepip, os, sys, sysconfig
assert sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final"
assert not sysconfig.get_config_var("Py_GIL_DISABLED")
assert os.path.exists(sysconfig.get_path("include") + "/Python.h")
print(*sys.version_info[:2])
"""

found = {}
for path in [sys.executable, *(path for folder in folders for path in folder.glob("python3.*"))]:
    if path == sys.executable or re.fullmatch(r"python3\.\d+", path.name):
        answer = subprocess.run([path, "-c", ASK], capture_output=True, text=True).stdout
        if (version := tuple(map(int, answer.split()))) >= lowest:
            found.setdefault(version, path)
print(found[{"oldest": min, "newest": max}[sys.argv[1]](found)])
