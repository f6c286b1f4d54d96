"""Compile the kernel. setup.py runs this file by its path, before the package is installed.

The kernel's modules are joined into one translation unit, so that the compiler inlines across
them, and that unit is compiled once for each instruction set.
"""

import ast
import os
import platform
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext

FOLDER = Path(__file__).resolve().parent
PACKAGE = "pipg_ros.solver.kernel"
# Each module comes after those that it imports.
MODULES = [
    "clock",
    "vectors",
    "exchange",
    "matrices",
    "block_band",
    "round_tables",
    "round_sets",
    "product",
    "model",
    "verdicts",
    "curvature",
    "newton",
    "follower",
    "pipg",
    "parametric",
    "port",
]

FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-wrapv", "-std=c++14", "-fno-exceptions"]
# What a warm solve runs is marked `inline`. This keeps such code together, on a few pages.
FLAGS += ["-DCYTHON_INLINE=inline __attribute__((hot))"]
DIRECTIVES = {
    "binding": False,
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}


def extensions() -> list[Extension]:
    """One extension for any processor of this family, and one for AVX2 where it may exist."""
    variants: dict[str, list[str]] = {"baseline": []}
    if platform.machine() == "x86_64":
        variants["avx2"] = ["-mavx2", "-mfma"]
    if os.environ.get("PIPG_ROS_KERNEL") == "scalar":
        variants["scalar"] = ["-DPIPG_SCALAR", "-fno-tree-vectorize"]
    return [
        Extension(
            f"{PACKAGE}._{name}",
            [f"{PACKAGE.replace('.', '/')}/{module}.py" for module in MODULES],
            extra_compile_args=FLAGS + flags,
            language="c++",
        )
        for name, flags in variants.items()
    ]


def _without_sibling_imports(module: str) -> str:
    text = (FOLDER / f"{module}.py").read_text(encoding="utf-8")
    lines = text.splitlines(keepends=True)
    for node in reversed(ast.parse(text).body):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(PACKAGE):
            del lines[node.lineno - 1 : node.end_lineno]
    return "".join(lines)


def _write_if_changed(path: Path, text: str) -> None:
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.write_text(text, encoding="utf-8")


class BuildKernel(build_ext):
    """The build_ext command: join, run Cython, compile."""

    def build_extension(self, ext: Extension) -> None:
        from Cython.Build import cythonize

        scratch = Path(self.build_temp).resolve()
        scratch.mkdir(parents=True, exist_ok=True)
        for name in ("lanes.h", "lanes.pxd", "records.pxd"):
            _write_if_changed(scratch / name, (FOLDER / name).read_text(encoding="utf-8"))
        joined = scratch / f"{ext.name.rpartition('.')[2]}.py"
        _write_if_changed(joined, "\n".join(map(_without_sibling_imports, MODULES)))
        unit = Extension(
            ext.name,
            [str(joined)],
            depends=[str(scratch / "lanes.h")],
            extra_compile_args=ext.extra_compile_args,
            language=ext.language,
        )
        # colcon parses what setup.py prints, so Cython must be quiet.
        (unit,) = cythonize(
            [unit], include_path=[str(scratch)], compiler_directives=DIRECTIVES, quiet=True
        )
        unit._needs_stub = False  # setuptools sets this on the extensions that it was given.
        super().build_extension(unit)
