"""Each peer's formulation and settings for a cycle, found by ``python -m benchmarks.tune``."""

from __future__ import annotations

from benchmarks.landing.planner import Entry
from benchmarks.peers.clarabel import Clarabel
from benchmarks.peers.ecos import Ecos
from benchmarks.peers.program import Form
from benchmarks.peers.qoco import Qoco
from benchmarks.peers.qocogen import Qocogen
from benchmarks.peers.scs import Scs

LIBRARIES = {
    "Clarabel": Entry(
        Clarabel,
        Form("states", weight=0.001, centred=True),
        {
            "iterative_refinement_enable": False,
            "tol_feas": 1e-2,
            "tol_gap_abs": 3e-4,
            "tol_gap_rel": 1e-09,
        },
    ),
    "QOCO": Entry(
        Qoco,
        Form("spline", weight=0.1, balance=0.1, centred=True),
        {"abstol": 1e-2, "reltol": 1e-09, "max_ir_iters": 0, "max_iters": 30},
    ),
    "ECOS": Entry(
        Ecos,
        Form("spline", norm=True),
        {"feastol": 1e-2, "abstol": 1e-3, "reltol": 1e-3, "nitref": 0},
    ),
    "SCS": Entry(
        Scs,
        Form("spline", weight=0.1, balance=0.5, centred=True),
        {
            "warm_start": True,
            "eps_abs": 3e-4,
            "eps_rel": 0.0,
            "linear_solver": "qdldl",
            "max_iters": 5000,
            "scale": 10.0,
            "normalize": False,
            "acceleration_lookback": 0,
        },
    ),
}
GENERATED = {
    "QOCOGEN": Entry(
        Qocogen,
        Form("spline", weight=0.1, balance=0.1, centred=True),
        {"abstol": 1e-2, "reltol": 1e-09, "iter_ref_iters": 0, "bisect_iters": 7, "max_iters": 30},
    ),
}
