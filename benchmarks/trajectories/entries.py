"""Each peer's settings for each family, found by ``python -m benchmarks.tune``."""

from __future__ import annotations

import importlib.util

from benchmarks.landing.planner import Entry
from benchmarks.peers.clarabel import Clarabel
from benchmarks.peers.conic import Options
from benchmarks.peers.ecos import Ecos
from benchmarks.peers.osqp import Osqp
from benchmarks.peers.piqp import Piqp
from benchmarks.peers.qoco import Qoco
from benchmarks.peers.scs import Scs
from benchmarks.peers.tinympc import TinyMpc

_CLARABEL = {
    "iterative_refinement_enable": False,
    "tol_feas": 1e-5,
    "tol_gap_rel": 3e-5,
    "tol_infeas_rel": 1e-3,
    "tol_ktratio": 1.0,
}
_QOCO = {"abstol": 1e-2, "reltol": 1e-7, "max_ir_iters": 0, "max_iters": 30}
_SCS = {
    "warm_start": True,
    "eps_abs": 5e-5,
    "eps_rel": 0.0,
    "eps_infeas": 1e-3,
    "linear_solver": "qdldl",
    "max_iters": 1000,
    "acceleration_lookback": 5,
}
_PIQP = {
    "kkt_solver": "sparse_multistage",
    "eps_abs": 1e-4,
    "eps_duality_gap_rel": 5e-5,
    "eps_primal_inf": 1e-2,
    "preconditioner_iter": 1,
    "max_iter": 50,
}
_OSQP = {
    "eps_abs": 3e-5,
    "eps_rel": 0.0,
    "eps_prim_inf": 1e-2,
    "scaling": 0,
    "check_termination": 5,
    "check_dualgap": False,
    "max_iter": 1500,
}
_TINYMPC = {"offset": 1, "tolerance": 3e-5, "max_iter": 1500}


def _regulator(piqp: Options, osqp: Options, scs: Options, rho: float) -> dict[str, Entry]:
    """PIQP is entered twice, so that a loose setting that misses the pass mark does not hide it."""
    return {
        "Clarabel": Entry(Clarabel, options=_CLARABEL),
        "QOCO": Entry(Qoco, options=_QOCO, tells_infeasible=False),
        "SCS": Entry(Scs, options={**_SCS, **scs}),
        "PIQP": Entry(Piqp, options=_PIQP),
        "PIQP, loose": Entry(Piqp, options={**_PIQP, **piqp}),
        "OSQP": Entry(Osqp, options={**_OSQP, **osqp}),
        "TinyMPC": Entry(
            TinyMpc,  # type: ignore[arg-type]
            options={**_TINYMPC, "rho": rho},
            tells_infeasible=False,
        ),
    }


ENTRIES = {
    "Masses on springs": _regulator(
        {"eps_duality_gap_rel": 3e-4},
        {"eps_abs": 1e-4, "rho": 10.0, "adaptive_rho_interval": 10},
        {"scale": 1.0},
        rho=3.0,
    ),
    "Quadrotor MPC": _regulator({"eps_abs": 1e-2}, {}, {"scale": 10.0, "eps_infeas": 0.1}, rho=1.0),
    "Unstable MPC": _regulator(
        {"eps_abs": 1e-3, "preconditioner_iter": 0},
        {"rho": 10.0, "adaptive_rho_interval": 25},
        {"scale": 10.0, "acceleration_lookback": 0},
        rho=10.0,
    ),
    "Powered descent": {
        "Clarabel": Entry(
            Clarabel, options={**_CLARABEL, "tol_feas": 1e-8, "tol_infeas_rel": 1e-6}
        ),
        "QOCO": Entry(Qoco, options={**_QOCO, "abstol": 1e-4}, tells_infeasible=False),
        "QOCO, loose": Entry(Qoco, options=_QOCO, tells_infeasible=False),
        "SCS": Entry(Scs, options=_SCS),
        "ECOS": Entry(Ecos, options={"reltol": 3e-5, "feastol": 1e-7, "nitref": 1}),
    },
}


def installed(family: str) -> dict[str, Entry]:
    """Return the family's peers, less TinyMPC where that is missing."""
    has_tinympc = importlib.util.find_spec("tinympc") is not None
    return {
        name: entry for name, entry in ENTRIES[family].items() if has_tinympc or name != "TinyMPC"
    }
