"""Half-spaces."""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import (
    Lanes,
    LanesArray,
    as_doubles,
    greater,
    if_below,
    magnitude,
    splat,
)
from cython.cimports.records import LimitPointer, Values

from pipg_ros.solver.kernel.blocks.block import Block, offset_where
from pipg_ros.solver.kernel.vectors import Memory, dot_lanes


@cython.final
@cython.cclass
class HalfSpaceBlock(Block):
    """normal · x ≤ offset, given as the unit normal followed by the offset."""

    normals: LanesArray
    offsets: LanesArray

    @cython.cfunc
    def place(self, hot: Memory, memory: Memory) -> cython.void:
        self.length = (self.count + 3) // 4 * self.size
        self.normals, self.offsets = hot.zeros(self.length), hot.zeros((self.count + 3) // 4)

    @cython.cfunc
    def load(self, first: Index, count: Index, parameters: Any) -> cython.bint:
        values: Values = parameters
        k: Index
        for k in range(self.size):
            as_doubles(self.normals + first // 4 * self.size + k)[first % 4] = values[k]
        as_doubles(self.offsets)[first] = values[self.size]
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def move(self, x: LanesArray, share: double) -> cython.void:
        """Project, with this share of each offset."""
        i: Index
        k: Index
        for i in range(self.length // self.size):
            normal: LanesArray = self.normals + i * self.size
            point: LanesArray = x + i * self.size
            excess: Lanes = dot_lanes(self.size, normal, point) - share * self.offsets[i]
            for k in range(self.size):
                point[k] = point[k] - greater(splat(0.0), excess) * normal[k]

    @cython.cfunc
    def project(self, x: LanesArray) -> cython.int:
        self.move(x, 1.0)

    @cython.cfunc
    def recede(self, x: LanesArray) -> cython.int:
        self.move(x, 0.0)

    @cython.cfunc
    def add_support(self, y: LanesArray, sums: LanesArray) -> cython.void:
        i: Index
        for i in range(self.length // self.size):
            along: Lanes = dot_lanes(self.size, self.normals + i * self.size, y + i * self.size)
            term: Lanes = greater(splat(0.0), along) * self.offsets[i]
            sums[0], sums[1] = sums[0] + term, sums[1] + magnitude(term)

    @cython.cfunc
    def differentiate(self, x: LanesArray, out: LanesArray, stride: Index) -> cython.void:
        size: Index = self.size
        i: Index
        j: Index
        k: Index
        for i in range(self.length // size):
            normal: LanesArray = self.normals + i * size
            along: Lanes = dot_lanes(size, normal, x + i * size)
            binds: Lanes = if_below(self.offsets[i], along, splat(1.0), splat(0.0))
            for j in range(size):
                for k in range(j + 1):
                    out[(i * size + j) * size + k] = splat(j == k) - binds * normal[j] * normal[k]

    @cython.cfunc
    def limit_widths(self) -> tuple:
        return (1,)

    @cython.cfunc
    def describe(self, kind: Index, group: Index, limit: LimitPointer) -> cython.bint:
        k: Index
        for k in range(self.size):
            limit.normal[k] = -1.0 * self.normals[group * self.size + k]
        present: Lanes = dot_lanes(self.size, limit.normal, limit.normal)
        return offset_where(present, self.offsets[group], limit)
