"""Compile the Cython sources. setup.py runs this file by its path, before the package is installed.

The modules of a unit are joined into one file, so that the compiler inlines across them.
"""

import ast
import os
import platform
from collections import Counter
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parents[1]
# Each module comes after those that it imports.
KERNEL = """clock vectors exchange compressed tile_matrix tile_band matrices block_band
    round_tables round_plane round_sets
    blocks/block blocks/boxes blocks/rounds blocks/half_spaces blocks/python product model
    proofs verdicts response curvature newton follower lorentz limits cone_limits bounds
    barrier sharpener finish steps pipg parametric port
    set_up/ordering set_up/cost set_up/sizes set_up/layout set_up/metric set_up/assembly"""

FLAGS = ["-g0", "-fno-math-errno", "-fno-wrapv", "-std=c++14", "-fno-exceptions"]
DIRECTIVES = {"language_level": 3, "cdivision": True, "auto_pickle": False, "binding": False}
KERNEL_FLAGS = [
    "-O3",
    # The vectors are written out. The other loops are short, and only grow by the compiler's.
    "-fno-tree-vectorize",
    # A short loop is a fifth slower where it happens to straddle a boundary.
    "-falign-loops=32",
    # What a warm solve runs is marked `inline`. This keeps such code together, on a few pages.
    "-DCYTHON_INLINE=inline __attribute__((hot))",
]
KERNEL_DIRECTIVES = {
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
}
# Outside the kernel, a mistake raises an exception as it would in Python.
LOGIC_FLAGS = ["-O2"]
LOGIC_DIRECTIVES = {"infer_types": True, "nonecheck": True, "cpow": True}


class Unit(Extension):
    """An extension made from some modules of the package that it goes into."""

    def __init__(self, name: str, modules: str, flags: list[str], directives: dict) -> None:
        self.package = name.rpartition(".")[0]
        self.modules, self.directives = modules.split(), DIRECTIVES | directives
        sources = [f"{self.package.replace('.', '/')}/{module}.py" for module in self.modules]
        super().__init__(name, sources, extra_compile_args=FLAGS + flags, language="c++")


def extensions() -> list[Extension]:
    """The kernel is built for any processor of this family, and for AVX2 where that may exist."""
    # Without AVX2, lanes.h leaves it to the compiler to pair up roots and magnitudes.
    variants = {"baseline": ["-ftree-slp-vectorize"]}
    if platform.machine() == "x86_64":
        variants["avx2"] = ["-mavx2", "-mfma"]
    if os.environ.get("PIPG_ROS_KERNEL") == "scalar":
        variants["scalar"] = ["-DPIPG_SCALAR"]
    return [
        *(
            Unit(f"pipg_ros.solver.kernel._{name}", KERNEL, KERNEL_FLAGS + flags, KERNEL_DIRECTIVES)
            for name, flags in variants.items()
        ),
        Unit("pipg_ros.guidance.search", "search", LOGIC_FLAGS, LOGIC_DIRECTIVES),
        Unit("pipg_ros.control.mpc.ramp", "ramp", LOGIC_FLAGS, LOGIC_DIRECTIVES),
        Unit("pipg_ros.control.sensing.axis_filter", "axis_filter", LOGIC_FLAGS, LOGIC_DIRECTIVES),
    ]


def join(package: str, sources: list[str]) -> str:
    """The modules' texts without their imports of each other. They share one namespace."""
    joined, names = [], Counter[str]()
    for text in sources:
        lines = text.splitlines(keepends=True)
        for node in reversed(ast.parse(text).body):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(f"{package}."):
                del lines[node.lineno - 1 : node.end_lineno]
            elif isinstance(node, ast.FunctionDef | ast.ClassDef):
                names[node.name] += 1
            elif isinstance(node, ast.Assign):
                names.update(map(ast.unparse, node.targets))
        joined.append("".join(lines))
    if twice := [name for name, count in names.items() if count > 1]:
        raise ValueError(f"two modules of {package} define {', '.join(twice)}")
    return "\n".join(joined)


def _write_if_changed(path: Path, text: str) -> None:
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.write_text(text, encoding="utf-8")


class BuildUnits(build_ext):
    """The build_ext command: join, run Cython, compile."""

    def build_extension(self, ext: Unit) -> None:  # type: ignore[override]
        from Cython.Build import cythonize

        folder = ROOT.joinpath(*ext.package.split("."))
        scratch = Path(self.build_temp).resolve() / ext.package
        scratch.mkdir(parents=True, exist_ok=True)
        for path in [*folder.glob("*.h"), *folder.glob("*.pxd")]:
            _write_if_changed(scratch / path.name, path.read_text(encoding="utf-8"))
        sources = [(folder / f"{name}.py").read_text(encoding="utf-8") for name in ext.modules]
        joined = scratch / f"{ext.name.rpartition('.')[2]}.py"
        _write_if_changed(joined, join(ext.package, sources))
        unit = Extension(
            ext.name,
            [str(joined)],
            depends=list(map(str, scratch.glob("*.h"))),
            extra_compile_args=ext.extra_compile_args,
            language=ext.language,
        )
        # colcon parses what setup.py prints, so Cython must be quiet.
        (unit,) = cythonize(
            [unit], include_path=[str(scratch)], compiler_directives=ext.directives, quiet=True
        )
        unit._needs_stub = False  # setuptools sets this on the extensions that it was given.
        super().build_extension(unit)
