"""Imports point one way, and each layer loads only what it needs."""

import ast
import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "pipg_ros"

# Each part may import itself, and what those named here may.
BELOW = {
    "__main__": ["cli"],
    "cli": ["nodes"],
    "nodes": ["report", "bridges", "share"],
    "report": ["simulation"],
    "bridges": ["control"],
    "simulation": ["control"],
    "control": ["guidance"],
    "guidance": ["solver", "parameters"],
    "solver": [],
    "parameters": [],
    "share": [],
    "build": [],
    "__init__": [],
}


def reachable(part):
    return {part, "__init__"}.union(*map(reachable, BELOW[part]))


def is_ros(module):
    top = module.partition(".")[0]
    return top.startswith(("rclpy", "rosidl", "launch")) or top.endswith(
        ("_msgs", "_srvs", "_interfaces")
    )


def imports(path):
    """Every module that a file names, in a function too, with `from a import b` as a.b."""
    package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)


def part_of(module):
    name = [*module.split("."), ""][1]
    return name if name in BELOW else "__init__"


def files(part):
    return sorted([*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")])


def loaded_by(modules):
    """What a new interpreter has loaded after these imports, and had not before."""
    program = (
        f"import json, sys; sys.path[:] = {sys.path}; before = set(sys.modules)\n"
        f"import {', '.join(modules)}\n"
        "print(json.dumps(sorted(set(sys.modules) - before)))"
    )
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def test_every_part_has_a_place():
    parts = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {part.removesuffix(".py") for part in parts} == set(BELOW)


@pytest.mark.parametrize("part", BELOW)
def test_imports_point_down_and_only_nodes_know_ros(part):
    wrong = [
        f"{path.relative_to(PACKAGE)} imports {module}"
        for path in files(part)
        for module in imports(path)
        if (module.startswith("pipg_ros") and part_of(module) not in reachable(part))
        or (is_ros(module) and part != "nodes")
        or module.startswith(("benchmarks", "clarabel", "ecos", "osqp", "pyscipopt", "qoco", "scs"))
    ]
    assert not wrong


def test_the_solver_loads_nothing_heavy():
    loaded = loaded_by(["pipg_ros.solver"])
    assert {part_of(name) for name in loaded if name.startswith("pipg_ros.")} == {"solver"}
    heavy = ("matplotlib", "yaml", "scipy.optimize", "scipy.spatial", "scipy.stats")
    assert not [name for name in loaded if is_ros(name) or name.startswith(heavy)]


def test_no_verb_loads_ros_or_matplotlib_before_it_needs_them():
    modules = [
        f"pipg_ros.{part}.{path.stem}" for part in ("cli", "report") for path in files(part)[1:]
    ]
    assert "pipg_ros.cli.simulate" in modules
    heavy = ("matplotlib", "rotorpy", "scipy.spatial")
    assert not [name for name in loaded_by(modules) if is_ros(name) or name.startswith(heavy)]
