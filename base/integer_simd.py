"""SIMD for products of bytes, in whichever instructions the processor has.

Every array here is of 32-bit words. A word holds a float, or four bytes that are multiplied and added in one step.
Weights are bytes from 0 to 127. That suits instructions for signed and for unsigned bytes, and cannot overflow
those that add pairs of products in 16 bits. So all processors give the same sums.
"""

import re
from collections.abc import Sequence
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .simd import FLOATS, INTEGERS, LANES, in_every_lane, lanes, multiply_add

TILE_ROWS, TILE_PANELS = 8, 2  # are multiplied at once
BLOCK = 64  # inputs that share a step size
BLOCK_WORDS = BLOCK // 4
PANEL_HEADER = 2  # vectors before a panel's weights: the outputs' scales, and their biases

_BYTE, _SHORT, _WORD = (ir.IntType(bits) for bits in (8, 16, 32))
_INDEX = cgutils.intp_t
# On ARM, LLVM knows this from the processor's name, and does not list it. On Linux, processor.py does.
_HAS_DOT_PRODUCT = re.compile(r"apple-m\d|neoverse-|ampere|oryon|cortex-(a55|a7[5-9]|a[57]\d\d|x\d)")
_ROUNDING = 1.5 * 2**23  # adding it leaves the nearest integer in a float's low bits


def _features(processor: str, listed: str) -> set[str]:
    features = set(listed.split(","))
    return features | {"+dotprod"} if _HAS_DOT_PRODUCT.match(processor) and "-dotprod" not in features else features


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _as(builder: Any, element: Any, vector: Any) -> Any:
    return builder.bitcast(
        vector, ir.VectorType(element, vector.type.count * vector.type.element.width // element.width)
    )


def _picked(builder: Any, first: Any, second: Any, places: Sequence[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_WORD, len(places))(list(places)))


def _add_products(builder: Any, features: set[str], sums: Any, weights: Any, inputs: Any) -> Any:
    """Each lane of `sums` gains the four products of its bytes in `weights` and `inputs`."""
    count, bits = sums.type.count, 32 * sums.type.count
    if (bits == 512 and "+avx512vnni" in features) or (bits == 256 and "+avxvnni" in features):
        return _call(builder, f"llvm.x86.avx512.vpdpbusd.{bits}", sums.type, sums, weights, inputs)
    as_bytes = [_as(builder, _BYTE, each) for each in (weights, inputs)]
    if bits == 128 and "+dotprod" in features:
        return _call(builder, "llvm.aarch64.neon.sdot.v4i32.v16i8", sums.type, sums, *as_bytes)
    if bits == 256 and "+avx2" in features:
        shorts = ir.VectorType(_SHORT, 2 * count)
        pairs = _call(builder, "llvm.x86.avx2.pmadd.ub.sw", shorts, *as_bytes)
        return builder.add(sums, _call(builder, "llvm.x86.avx2.pmadd.wd", sums.type, pairs, shorts([1] * 2 * count)))
    if bits > 128:
        halves = [
            _add_products(builder, features, *(_picked(builder, each, each, half) for each in (sums, weights, inputs)))
            for half in (range(count // 2), range(count // 2, count))
        ]
        return _picked(builder, halves[0], halves[1], range(count))
    products = builder.mul(*(builder.sext(each, ir.VectorType(_SHORT, 4 * count)) for each in as_bytes))
    pairs = builder.add(*(_picked(builder, products, products, range(odd, 4 * count, 2)) for odd in (0, 1)))
    for odd in (0, 1):
        sums = builder.add(sums, builder.sext(_picked(builder, pairs, pairs, range(odd, 2 * count, 2)), sums.type))
    return sums


class _Tile:
    """Emits the code of `multiply_tile`."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._builder, self._features = builder, _features(*context.codegen().magic_tuple()[1:])
        self._rows, self._panels, self._outputs = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], arguments, strict=False)
        )
        self._first_vector, self._adds, self._first_ahead, self._ahead = arguments[3:]
        self._blocks = builder.udiv(builder.extract_value(self._panels.shape, 1), _INDEX(BLOCK_WORDS))
        self._steps = builder.mul(self._blocks, _INDEX(BLOCK_WORDS))
        self._zero_point = builder.add(self._steps, self._blocks)
        span = builder.gep(self._rows.data, [builder.add(self._zero_point, _INDEX(1))])
        self._span = builder.zext(builder.load(span), _INDEX)

    def emit(self) -> None:
        """In parts whose sums fit in the registers."""
        rows, panels = (TILE_ROWS, TILE_PANELS) if "+avx512vnni" in self._features else (TILE_ROWS // 2, 1)
        for panel, row in product(range(0, TILE_PANELS, panels), range(0, TILE_ROWS, rows)):
            self._emit_part(range(row, row + rows), range(panel, panel + panels))

    def _emit_part(self, rows: range, panels: range) -> None:
        builder, cells = self._builder, list(product(rows, panels))
        for cell in cells:  # the outputs are a column of a large array, and would be waited for at the end
            self._ask_for(self._target(*cell))
        totals = {
            cell: cgutils.alloca_once_value(builder, self._input(cell[0], self._zero_point, FLOATS)) for cell in cells
        }
        with cgutils.for_range_slice(builder, _INDEX(0), self._blocks, self._span) as (block, _):
            sums = {cell: cgutils.alloca_once_value(builder, INTEGERS(None)) for cell in cells}
            with cgutils.for_range(builder, self._span) as inner:
                self._add_block(sums, panels, builder.add(block, inner.index))
            for cell, total in totals.items():
                step = self._input(cell[0], builder.add(self._steps, block), FLOATS)
                whole = builder.sitofp(builder.load(sums[cell]), FLOATS)
                builder.store(multiply_add(builder, whole, step, builder.load(total)), total)
        header = {panel: [self._header(panel, at) for at in range(PANEL_HEADER)] for panel in panels}
        values = {cell: multiply_add(builder, builder.load(totals[cell]), *header[cell[1]]) for cell in cells}
        with builder.if_else(self._adds) as branches:
            for adds, branch in zip((True, False), branches, strict=True):
                with branch:
                    for (row, panel), value in values.items():
                        target = self._target(row, panel)
                        value = builder.fadd(value, builder.load(target, align=4)) if adds else value
                        builder.store(value, target, align=4)

    def _add_block(self, sums: dict[tuple[int, int], Any], panels: range, block: Any) -> None:
        builder = self._builder
        self._prefetch(panels, block)
        # If this loop is unrolled, LLVM loads all the weights at once, and spills them.
        with cgutils.for_range(builder, _INDEX(BLOCK_WORDS)) as inner:
            word = builder.add(builder.mul(block, _INDEX(BLOCK_WORDS)), inner.index)
            weights = {panel: self._weights(panel, word) for panel in panels}
            for (row, panel), own in sums.items():
                inputs = self._input(row, word, INTEGERS)
                builder.store(_add_products(builder, self._features, builder.load(own), weights[panel], inputs), own)

    def _start(self, array: Any, row: int) -> Any:
        length = self._builder.extract_value(array.shape, 1)
        words = row * (LANES if array is self._panels else 1)
        return self._builder.gep(array.data, [self._builder.mul(length, _INDEX(words))])

    def _target(self, row: int, panel: int) -> Any:
        start = self._builder.bitcast(self._start(self._outputs, row), FLOATS.as_pointer())
        return self._builder.gep(start, [self._builder.add(self._first_vector, _INDEX(panel))])

    def _input(self, row: int, place: Any, kind: Any) -> Any:
        word = self._builder.load(self._builder.gep(self._start(self._rows, row), [place]))
        return self._builder.bitcast(in_every_lane(self._builder, word), kind)

    def _vector(self, panel: int, place: Any) -> Any:
        return self._builder.gep(
            self._builder.bitcast(self._start(self._panels, panel), INTEGERS.as_pointer()), [place]
        )

    def _header(self, panel: int, place: int) -> Any:
        return self._builder.bitcast(self._builder.load(self._vector(panel, _INDEX(place)), align=4), FLOATS)

    def _weights(self, panel: int, word: Any) -> Any:
        return self._builder.load(self._vector(panel, self._builder.add(word, _INDEX(PANEL_HEADER))), align=4)

    def _prefetch(self, panels: range, block: Any) -> None:
        builder = self._builder
        first = builder.add(self._first_ahead, builder.mul(block, self._ahead))
        with cgutils.for_range(builder, self._ahead) as line:
            for panel in panels:
                self._ask_for(self._vector(panel + TILE_PANELS, builder.add(first, line.index)))

    def _ask_for(self, pointer: Any) -> None:
        address = self._builder.bitcast(pointer, _BYTE.as_pointer())
        _call(self._builder, "llvm.prefetch.p0", ir.VoidType(), address, _WORD(0), _WORD(2), _WORD(1))


@intrinsic
def multiply_tile(
    _: Any, rows: Any, panels: Any, outputs: Any, first_vector: Any, adds: Any, first_ahead: Any, ahead: Any
) -> Any:
    """The first `TILE_ROWS` rows times the first `TILE_PANELS` panels, stored in or added to `outputs`.

    neural/engine/matrices.py describes rows and panels. Meanwhile it prefetches the next panels, from their vector
    `first_ahead` on, and `ahead` vectors with each block.
    """

    def emit(context: Any, *rest: Any) -> Any:
        _Tile(context, *rest).emit()
        return context.get_dummy_value()

    return types.none(rows, panels, outputs, types.intp, types.boolean, types.intp, types.intp), emit


def _nearest(builder: Any, values: Any) -> Any:
    return builder.bitcast(builder.fadd(values, FLOATS([_ROUNDING] * LANES)), INTEGERS)


@intrinsic
def store_bytes(_: Any, words: Any, place: Any, values: Any) -> Any:
    """Rounds `values` into the `place`th run of 16 bytes, and gives what they have become."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        rounded = builder.trunc(_nearest(builder, arguments[2]), ir.VectorType(_BYTE, LANES))
        builder.store(rounded, builder.gep(builder.bitcast(data, rounded.type.as_pointer()), [arguments[1]]), align=4)
        return builder.sitofp(rounded, FLOATS)

    return lanes(words, types.intp, lanes), emit


@intrinsic
def with_byte(_: Any, words: Any, values: Any) -> Any:
    """Each lane of `words` with its bytes moved down, and the rounded value as its last byte."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kept = builder.lshr(builder.bitcast(arguments[0], INTEGERS), INTEGERS([8] * LANES))
        last = builder.shl(_nearest(builder, arguments[1]), INTEGERS([24] * LANES))
        return builder.bitcast(builder.or_(kept, last), FLOATS)

    return lanes(lanes, lanes), emit


@intrinsic
def word_of(_: Any, value: Any) -> Any:
    """A float's bits."""
    return types.int32(types.float32), lambda _c, builder, _s, values: builder.bitcast(values[0], _WORD)


@intrinsic
def float_of(_: Any, word: Any) -> Any:
    """The reverse. An array's `view` takes numba half a second to compile."""
    return types.float32(types.int32), lambda _c, builder, _s, values: builder.bitcast(values[0], ir.FloatType())
