"""Compile every .pyx file under lcover/. LCOVER_SANITIZE=1 makes a checked build."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SANITIZE = os.environ.get("LCOVER_SANITIZE") == "1"

if sys.platform == "win32":
    compile_args, link_args = ["/O2", "/fp:precise"], []
else:
    # Fused multiply-adds would make ties break differently from one CPU to the next.
    compile_args, link_args = ["-O3", "-g0", "-ffp-contract=off"], []
    if SANITIZE:
        link_args = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
        # Python's own flags include -fwrapv, which would hide signed overflow.
        compile_args += ["-O1", "-g1", "-fno-wrapv", *link_args]

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["lcover"],
        depends=[header.as_posix() for header in source.parent.glob("*.h")],
        extra_compile_args=compile_args,
        extra_link_args=link_args,
    )
    for source in sorted(Path("lcover").rglob("*.pyx"))
]
# Cython's support code for memoryviews, compiled once instead of in every extension.
SHARED = "lcover._cyutility"
extensions.append(Extension(SHARED, [], extra_compile_args=compile_args, extra_link_args=link_args))


class BuildExtensions(build_ext):
    def run(self):
        super().run()
        if self.inplace and not self.editable_mode:
            self.run_command("egg_info")  # whose entry points show NetworkX the backend


setup(
    cmdclass={"build_ext": BuildExtensions},
    ext_modules=cythonize(
        extensions,
        build_dir="build/sanitize-c" if SANITIZE else "build/c",
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": SANITIZE,
            "initializedcheck": SANITIZE,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
