"""A set of the user's own, or a semidefinite cone."""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import (
    LanesArray,
    as_doubles,
    lanes,
)
from cython.cimports.records import Column

from pipg_ros.solver.kernel.blocks.block import Block
from pipg_ros.solver.kernel.exchange import to_array
from pipg_ros.solver.kernel.vectors import Memory


@cython.final
@cython.cclass
class PythonBlock(Block):
    """One set, given by two Python functions: the one place where a solve calls Python.

    Its entries lie in order. It is taken for bounded, which can only cost a verdict.
    """

    projection: Any
    support: Any

    @cython.cfunc
    def place(self, hot: Memory, memory: Memory) -> cython.void:
        self.length = (self.size + 3) // 4

    @cython.cfunc
    def load(self, first: Index, count: Index, parameters: Any) -> cython.bint:
        self.projection, self.support = parameters
        return True

    @cython.cfunc
    def project(self, x: LanesArray) -> cython.int:
        image = self.projection(to_array(as_doubles(x), self.size, cython.NULL))
        image = np.asarray(image, dtype=float)
        if image.shape != (self.size,):
            raise ValueError(
                f"{self.projection.__qualname__} returned shape {image.shape}, not ({self.size},)"
            )
        view: Column = image
        i: Index
        for i in range(self.size):
            as_doubles(x)[i] = view[i]

    @cython.cfunc
    def add_support(self, y: LanesArray, sums: LanesArray) -> cython.void:
        value: double = self.support(to_array(as_doubles(y), self.size, cython.NULL))
        sums[0] = sums[0] + lanes(value, 0.0, 0.0, 0.0)
        sums[1] = sums[1] + lanes(abs(value), 0.0, 0.0, 0.0)
