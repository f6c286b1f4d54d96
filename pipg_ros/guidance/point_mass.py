"""A point mass under constant thrust over each step, in units of the step.

With s = velocity * dt and a = thrust / mass * dt^2, the exact discretisation is

    p[k+1] = p[k] + s[k] + (a[k] + drift) / 2,      s[k+1] = s[k] + a[k] + drift,

where drift is dt^2 times gravity and any disturbance. The step's length appears in no matrix.
The unknowns are xyz triples in the order [p[1..N] | s[1..N] | a[0..N-1]].
"""

from typing import Any

import numpy as np
import scipy.sparse as sparse

from pipg_ros.solver.arrays import Array
from pipg_ros.solver.matrices import from_rows


def dynamics_rows(steps: int) -> Array:
    """The equations of one axis, in stage order: shape (2 * steps, 3 * steps)."""
    now, before = np.eye(steps), np.eye(steps, k=-1)
    rows = np.empty((steps, 2, 3 * steps))
    rows[:, 0] = np.hstack([now - before, -before, -now / 2])
    rows[:, 1] = np.hstack([0 * now, now - before, -now])
    return rows.reshape(2 * steps, 3 * steps)


def transfer_rows(steps: int, step: float = 1.0) -> Any:
    """The equations of all three axes where the last state is given too, and so is no unknown.

    With a `step` in seconds, the unknowns are in metres and seconds. It is an H for `Problem`.
    """
    inner = 3 * (steps - 1)
    # A stage's six rows, of four entries each. Those of the first and last stage lack a state.
    offsets = np.array([[-3, 0, inner - 3, 2 * inner], [inner - 3, inner, inner, 2 * inner]])
    columns = np.arange(3 * steps).reshape(steps, 1, 3, 1) + offsets[:, None]
    values = np.empty(columns.shape)
    values[:] = [[[-1.0, 1.0, -step, -(step**2) / 2]], [[-1.0, 1.0, 0.0, -step]]]
    values[0, :, :, 0:3:2] = values[-1, :, :, 1] = 0.0
    starts = np.arange(0, columns.size + 1, 4)
    return from_rows(values.ravel(), columns.ravel(), starts, (6 * steps, 2 * inner + 3 * steps))


def dynamics_offset(steps: int, position: Array, stride: Array, drift: Array) -> Array:
    """The right-hand sides of `dynamics_rows` from p[0] and s[0]: shape (2 * steps, 3)."""
    offset = np.empty((2 * steps, 3))
    offset[0::2] = drift / 2
    offset[1::2] = drift
    offset[0] += position + stride
    offset[1] += stride
    return offset


def on_each_axis(rows: Array) -> sparse.csr_matrix:
    """The matrix that applies one axis's equations to xyz triples."""
    return sparse.csr_matrix(sparse.kron(sparse.csr_matrix(rows), sparse.identity(3), "csr"))
