"""Balls, cones, and their parts above a floor."""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import (
    Lanes,
    LanesArray,
    as_doubles,
    if_below,
    magnitude,
    splat,
)
from cython.cimports.libc.math import INFINITY
from cython.cimports.records import Batch, LimitPointer, ShapePointer

from pipg_ros.solver.kernel.blocks.block import Block, offset_where
from pipg_ros.solver.kernel.round_sets import (
    add_round_support,
    add_support_of_triples,
    differentiate_round,
    differentiate_triples,
    project_round,
    project_triples,
)
from pipg_ros.solver.kernel.round_tables import doubles_of, load_recession, load_round
from pipg_ros.solver.kernel.vectors import Memory, clear


@cython.final
@cython.cclass
class RoundBlock(Block):
    batch: Batch
    recession: Batch  # loaded when it is first needed
    recedes: cython.bint
    memory: Memory

    @cython.cfunc
    def place(self, hot: Memory, memory: Memory) -> cython.void:
        groups: Index = (self.count + 3) // 4
        self.length, self.memory = groups * (4 if self.triples else self.size), memory
        self.batch.table = hot.zeros(groups * (5 + self.size))
        self.batch.count, self.batch.size = self.count, self.size

    @cython.cfunc
    def load(self, first: Index, count: Index, parameters: Any) -> cython.bint:
        if len(parameters) != 8 * count * (3 + self.size):
            raise ValueError("a batch of round sets cannot change its count or size")
        self.recedes = False
        return load_round(self.batch, first, count, doubles_of(parameters))

    @cython.cfunc
    @cython.exceptval(check=False)
    def reach(self, index: Index, slot: Index) -> double:
        return as_doubles(self.batch.table + index // 4 * (5 + self.size) + 2)[index % 4]

    @cython.cfunc
    def project(self, x: LanesArray) -> cython.int:
        if self.triples:
            project_triples(self.batch, x)
        else:
            project_round(self.batch, x)

    @cython.cfunc
    def recede(self, x: LanesArray) -> cython.int:
        if not self.recession.table:
            self.recession = self.batch
            self.recession.table = self.memory.zeros((self.count + 3) // 4 * (5 + self.size))
        if not self.recedes:
            load_recession(self.batch, self.recession.table)
            self.recedes = True
        if self.triples:
            project_triples(self.recession, x)
        else:
            project_round(self.recession, x)

    @cython.cfunc
    def add_support(self, y: LanesArray, sums: LanesArray) -> cython.void:
        if self.triples:
            add_support_of_triples(self.batch, y, sums)
        else:
            add_round_support(self.batch, y, sums)

    @cython.cfunc
    def differentiate(self, x: LanesArray, out: LanesArray, stride: Index) -> cython.void:
        if self.triples:
            differentiate_triples(self.batch, x, out, stride)
        else:
            differentiate_round(self.batch, x, out)

    @cython.cfunc
    def limit_widths(self) -> tuple:
        return self.size + 1, self.size, 1  # the ball, the cone and the floor

    @cython.cfunc
    def describe(self, kind: Index, group: Index, limit: LimitPointer) -> cython.bint:
        table: LanesArray = self.batch.table + group * (5 + self.size)
        shape: ShapePointer = cython.cast(ShapePointer, table)
        zero: Lanes = splat(0.0)
        axis: Index = self.size - 1
        # The table's spare places have neither a cosine nor a sine.
        present: Lanes = if_below(zero, magnitude(shape.cosine) + shape.sine, splat(1.0), zero)
        clear(self.size, limit.normal)
        limit.centre = table + 5
        if kind == 0:
            limit.across = if_below(shape.radius, splat(INFINITY), present, zero)
            return offset_where(limit.across, shape.radius, limit)
        if kind == 1:
            present = if_below(splat(-0.5), shape.cosine, present, zero)
            limit.normal[axis], limit.across = present * shape.sine, present * shape.cosine
            return offset_where(present, zero - shape.sine * limit.centre[axis], limit)
        lowest: Lanes = if_below(splat(-0.5), shape.cosine, zero, splat(-INFINITY))
        limit.normal[axis] = if_below(lowest, shape.floor, present, zero)
        return offset_where(limit.normal[axis], zero - shape.floor - limit.centre[axis], limit)
