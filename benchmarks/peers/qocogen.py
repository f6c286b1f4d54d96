"""QOCOGEN, which writes QOCO out as C for one problem structure."""

from __future__ import annotations

import contextlib
import ctypes
import hashlib
import importlib.metadata
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import qocogen
from scipy import sparse

from benchmarks.peers import conic
from benchmarks.peers.conic import Answer, Options, Structure, Vectors
from benchmarks.peers.qoco import arguments

_CALL = Path(__file__).with_name("qocogen_call.c")
#: The flags of QOCOGEN's own release build, and direct calls within the library.
_FLAGS = ["-O3", "-march=native", "-fno-semantic-interposition", "-fPIC", "-shared"]
#: QOCOGEN's defaults, in the order that the C interface takes.
_DEFAULTS = {
    "abstol": 1e-7,
    "reltol": 1e-7,
    "iter_ref_iters": 1,
    "bisect_iters": 5,
    "max_iters": 200,
}


class Qocogen:
    """Compiled on first use, which takes minutes, and kept in the user's cache folder."""

    def __init__(self, structure: Structure, vectors: Vectors, options: Options) -> None:
        self._solve = ctypes.CDLL(str(_library(structure, vectors))).solve
        doubles = np.ctypeslib.ndpointer(np.float64, flags="C")
        self._solve.argtypes = [*[doubles] * 8, np.ctypeslib.ndpointer(np.intc)]
        self._solve.restype = ctypes.c_double
        self._nonzeros = [matrix.data for matrix in _matrices(structure).values()]
        self._settings = np.array(list({**_DEFAULTS, **options}.values()), dtype=float)

    def solve(self, vectors: Vectors) -> Answer:
        """Take the time inside C."""
        x, outcome = np.zeros(len(vectors.c)), np.zeros(2, np.intc)
        data = *self._nonzeros, vectors.c, vectors.b, vectors.h
        seconds = self._solve(*data, self._settings, x, outcome)
        return Answer(conic.SOLVED if outcome[0] else conic.UNDECIDED, x, seconds, int(outcome[1]))


def _matrices(structure: Structure) -> dict[str, sparse.csc_matrix]:
    return {"P": structure.P, "A": structure.A, "G": structure.G}


def _library(structure: Structure, vectors: Vectors) -> Path:
    """Return the shared library for this sparsity, building it if it is not in the cache."""
    patterns = [(m.indptr.tolist(), m.indices.tolist()) for m in _matrices(structure).values()]
    tools = importlib.metadata.version("qocogen"), _FLAGS, _CALL.read_text()
    key = repr((tools, patterns, structure.linear, structure.second_order))
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "pipg_ros_benchmarks"
    library = cache / f"qocogen-{hashlib.sha256(key.encode()).hexdigest()[:16]}.so"
    if not library.exists():
        cache.mkdir(parents=True, exist_ok=True)
        print(f"Building {library} with QOCOGEN, once.", file=sys.stderr)
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            _build(structure, vectors, Path(folder)).replace(library)
    return library


def _build(structure: Structure, vectors: Vectors, folder: Path) -> Path:
    with contextlib.redirect_stdout(None):
        qocogen.generate_solver(*arguments(structure, vectors), str(folder), "solver")
    source, built = folder / "solver", folder / "solver.so"
    files = [_CALL, *(path for path in source.glob("*.c") if path.name != "runtest.c")]
    sizes = [f"-D{name}_NONZEROS={matrix.nnz}" for name, matrix in _matrices(structure).items()]
    compiler = os.environ.get("CC", "cc")
    subprocess.run(
        [compiler, *_FLAGS, *sizes, "-I", source, *files, "-o", built, "-lm"], check=True
    )
    return built
