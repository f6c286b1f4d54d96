"""Each peer's formulation and settings for the landing, found by ``python -m benchmarks.tune``."""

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
        Form("states", weight=0.01, centred=True),
        {
            "iterative_refinement_enable": False,
            "tol_feas": 1e-3,
            "tol_gap_abs": 1e-4,
            "tol_gap_rel": 1e-09,
            "tol_infeas_rel": 0.0001,
            "tol_infeas_abs": 0.001,
            "tol_ktratio": 1,
        },
    ),
    "QOCO": Entry(
        Qoco,
        Form("spline", weight=10),
        {"abstol": 0.001, "reltol": 1e-06, "max_ir_iters": 0, "max_iters": 30},
        tells_infeasible=False,
    ),
    "QOCO, elastic": Entry(
        Qoco,
        Form("spline", weight=0.001, balance=0.1, elastic=1e4),
        {"abstol": 1e-4, "reltol": 1e-09, "max_ir_iters": 0, "max_iters": 50},
    ),
    "ECOS": Entry(
        Ecos,
        Form("states", norm=True),
        {"feastol": 1e-4, "abstol": 1e-09, "reltol": 3e-5, "nitref": 1},
    ),
    "SCS": Entry(
        Scs,
        Form("spline", centred=True),
        {
            "eps_abs": 3e-4,
            "eps_rel": 0.0,
            "eps_infeas": 0.1,
            "linear_solver": "qdldl",
            "max_iters": 5000,
            "scale": 1,
            "normalize": False,
            "acceleration_lookback": 5,
            "alpha": 1.8,
        },
    ),
}

#: The horizons for which QOCOGEN writes a solver.
GENERATED_HORIZONS = (12, 20, 28)
GENERATED = {
    "QOCOGEN": Entry(
        Qocogen,
        Form("spline", weight=10, balance=0.5),
        {"abstol": 1e-4, "reltol": 1e-6, "iter_ref_iters": 0, "bisect_iters": 7, "max_iters": 30},
        tells_infeasible=False,
    ),
    "QOCOGEN, elastic": Entry(
        Qocogen,
        Form("spline", weight=0.01, balance=0.5, centred=True, elastic=1e4),
        {"abstol": 3e-4, "reltol": 1e-9, "iter_ref_iters": 0, "max_iters": 50},
    ),
}
