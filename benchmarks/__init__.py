"""Benchmarks beside other solvers. Run one as ``python -m benchmarks.NAME``."""

import os

# Every solver gets one thread. BLAS libraries read these when NumPy is first imported.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
