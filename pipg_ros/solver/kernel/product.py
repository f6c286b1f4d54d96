"""A Cartesian product of sets, D or the polar of K, and where the kernel keeps each entry of it."""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double, p_int
from cython.cimports.lanes import Lanes, LanesArray, splat, total
from cython.cimports.records import Support

from pipg_ros.solver.kernel.blocks.block import Block
from pipg_ros.solver.kernel.blocks.python import PythonBlock
from pipg_ros.solver.kernel.blocks.rounds import RoundBlock
from pipg_ros.solver.kernel.round_sets import project_triples
from pipg_ros.solver.kernel.vectors import Memory


@cython.final
@cython.cclass
class Part:
    """One of the user's sets or cones: `count` sets of `size` entries, for a `kind` of `Block`.

    A second-order cone has its axis first, and its polar opens along a `sign` of −1.
    """

    kind: type
    count: Index
    size: Index
    parameters: Any
    sign: double
    axis_first: cython.bint
    # Where a `Product` has put it.
    block: Block
    first: Index
    bounded: cython.bint

    def __init__(
        self, kind: type, count: Index, size: Index, parameters: Any, polar: cython.bint = False
    ) -> None:
        self.kind, self.count, self.size, self.parameters = kind, count, size, parameters
        self.sign, self.axis_first = -1.0 if polar else 1.0, polar

    @cython.cfunc
    @cython.exceptval(check=False)
    def slot(self, index: Index, entry: Index) -> Index:
        """The place within the block of one entry of one of its sets."""
        index += self.first
        if self.kind is PythonBlock:
            return entry
        if self.block.triples:
            return index + index // 3 if self.size == 1 else 4 * index + entry
        if self.axis_first:
            entry = (entry or self.size) - 1
        return 4 * (index // 4 * self.size + entry) + index % 4


@cython.final
@cython.cclass
class Product:
    """Sets of one kind and size share a block, wherever the user listed them."""

    blocks: list
    parts: list
    length: Index
    slots: p_int

    def __init__(self, parts: list, triples: cython.bint, hot: Memory, memory: Memory) -> None:
        shared: dict = {}
        size: Index = 0
        part: Part
        block: Block
        for part in parts:
            key = part if part.kind is PythonBlock else (part.kind, part.size)
            if key in shared:
                block = shared[key]
            else:
                shared[key] = block = part.kind()
                block.size, block.triples = part.size, triples
                if part.kind is RoundBlock:
                    cython.cast(RoundBlock, block).batch.sign = part.sign
            part.block, part.first = block, block.count
            block.count += part.count
            size += part.count * part.size
        self.parts, self.blocks = parts, list(shared.values())
        for block in self.blocks:
            block.place(hot, memory)
            block.start = self.length
            self.length += block.length
        self.slots = hot.integers(size)
        slots: p_int = self.slots
        i: Index
        k: Index
        for part in parts:
            part.bounded = part.block.load(part.first, part.count, part.parameters)
            for i in range(part.count):
                for k in range(part.size):
                    slots[k] = 4 * part.block.start + part.slot(i, k)
                slots += part.size

    @cython.cfunc
    def measure(self, count: Index, out: p_double) -> cython.void:
        """Half the width of the first `count` parts along each of their entries."""
        part: Part
        i: Index
        k: Index
        for part in self.parts[:count]:
            for i in range(part.count):
                for k in range(part.size):
                    out[k] = part.block.reach(part.first + i, part.slot(i, k))
                out += part.size

    @cython.cfunc
    @cython.inline
    def project(self, x: LanesArray) -> cython.int:
        block: Block
        for block in self.blocks:
            if block.triples and type(block) is RoundBlock:  # Spares a warm solve two cold pages.
                project_triples(cython.cast(RoundBlock, block).batch, x + block.start)
            else:
                block.project(x + block.start)

    @cython.cfunc
    def recede(self, x: LanesArray) -> cython.int:
        """Project onto the recession cone."""
        block: Block
        for block in self.blocks:
            block.recede(x + block.start)

    @cython.cfunc
    def support(self, y: LanesArray) -> Support:
        sums: Lanes[2] = cython.declare(Lanes[2])
        sums[0] = splat(0.0)
        sums[1] = splat(0.0)
        block: Block
        for block in self.blocks:
            block.add_support(y + block.start, sums)
        return Support(total(sums[0]), total(sums[1]))
