"""Acoustic scores: a log likelihood per frame and state, worked out only when a search asks for it.

A state is scored for 16 frames at once. That fills the vector registers and reads its Gaussians
once, and a state that is wanted in one frame is nearly always wanted in the next.
"""

from typing import NamedTuple

import numpy as np

from ..base import simd
from ..base.kernels import allocating_kernel, as_index, as_int, inline_kernel, inner_kernel, kernel
from ..base.simd import LANES, empty_rows, load, maximum, splat, store
from .emissions import EmissionArrays, EmissionModel, OutputLayer


class Pools(NamedTuple):
    """Extra columns after the states. Each is a mixture of states, for when it is not known which applies."""

    starts: np.ndarray
    states: np.ndarray
    weights: np.ndarray


NO_POOLS = Pools(np.zeros(1, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))


class ScoreTable(NamedTuple):
    frame_count: int
    rows: np.ndarray  # (blocks, columns): where in `values` the scores are, or 0 for not yet
    values: np.ndarray
    rows_used: np.ndarray
    features: np.ndarray  # row `block * dimension + d` holds dimension `d` of a block's frames
    emissions: EmissionArrays
    pools: Pools
    # The codebook cache keeps densities for the last block. Unshared codebooks all use slot 0, which stays hot.
    cache_slots: np.ndarray  # per codebook
    cached: np.ndarray | None  # per slot: its codebook and block; None for an output layer
    densities: np.ndarray  # per slot: the highest log density, then each Gaussian's density relative to it
    slot_rows: int
    top: int  # Gaussians of a shared codebook that count in a frame; 0 for all
    selected: np.ndarray  # per slot: how many Gaussians count in some frame of the block, and which


def score_table(model: EmissionModel, features: np.ndarray, pools: Pools = NO_POOLS, top: int = 0) -> ScoreTable:
    frames, arrays = len(features), model.arrays
    transposed = _in_blocks(features, arrays.scales.shape[1])
    rows = np.zeros((-(-frames // LANES), model.state_count + len(pools.starts) - 1), np.int32)
    sizes = np.diff(arrays.codebook_starts)
    shared = np.bincount(arrays.state_codebooks, minlength=len(sizes)) > 1
    cache_slots = (np.cumsum(shared) * shared).astype(np.int32)
    slot_count, slot_rows = int(cache_slots.max()) + 1, int(sizes.max()) + 1
    return ScoreTable(
        frames,
        rows,
        empty_rows(rows.size + 1),  # pages that are never written take no memory
        np.ones(1, np.int32),
        transposed,
        arrays,
        pools,
        cache_slots,
        None if arrays.is_linear else np.full((slot_count, 2), -1, np.int32),
        empty_rows((slot_count + 1) * slot_rows),  # the last slot is scratch for the selection
        slot_rows,
        top,
        np.empty((slot_count, slot_rows), np.int32),
    )


def _in_blocks(features: np.ndarray, dimension: int) -> np.ndarray:
    if features.shape[1] != dimension:
        raise ValueError(f"features have {features.shape[1]} dimensions and the model {dimension}")
    blocks = -(-len(features) // LANES)
    padded = np.zeros((blocks * LANES, dimension), np.float32)
    padded[: len(features)] = features
    transposed = empty_rows(blocks * dimension)
    transposed.reshape(blocks, dimension, LANES)[:] = padded.reshape(blocks, LANES, dimension).transpose(0, 2, 1)
    return transposed


def best_output_scores(layer: OutputLayer, features: np.ndarray, states: slice = slice(None)) -> np.ndarray:
    """Gives each frame's highest score among the states."""
    arrays, best = layer.arrays, empty_rows(-(-len(features) // LANES))
    _fill_best(_in_blocks(features, arrays.scales.shape[1]), arrays.scales[states], arrays.constants[states], best)
    return best.ravel()[: len(features)]


@inline_kernel
def _four_outputs(features: np.ndarray, block: int, weights: np.ndarray, biases: np.ndarray, first: int) -> tuple:
    """The scores of four states, which share each load of the features. The last state may be done more than once."""
    last, dimension = len(weights) - 1, weights.shape[1]
    a, b = as_index(first), as_index(min(first + 1, last))
    c, d = as_index(min(first + 2, last)), as_index(min(first + 3, last))
    sum_a, sum_b, sum_c, sum_d = splat(biases[a]), splat(biases[b]), splat(biases[c]), splat(biases[d])
    for index in range(dimension):
        x = load(features, block * dimension + index)
        sum_a, sum_b = sum_a + x * splat(weights[a, index]), sum_b + x * splat(weights[b, index])
        sum_c, sum_d = sum_c + x * splat(weights[c, index]), sum_d + x * splat(weights[d, index])
    return sum_a, sum_b, sum_c, sum_d


@kernel
def _fill_best(features: np.ndarray, weights: np.ndarray, biases: np.ndarray, best: np.ndarray) -> None:
    for block in range(len(best)):
        peak = splat(-np.inf)
        for state in range(0, len(weights), 4):
            a, b, c, d = _four_outputs(features, block, weights, biases, state)
            peak = maximum(peak, maximum(maximum(a, b), maximum(c, d)))
        store(best, block, peak)


def fixed_table(scores: np.ndarray) -> ScoreTable:
    """A table of scores made elsewhere, of shape (frames, states)."""
    frames, states = scores.shape
    zeros = np.zeros((states, 1), np.float32)
    table = score_table(OutputLayer(zeros, zeros[:, 0], zeros), np.zeros((frames, 1)))
    table.rows.ravel()[:] = np.arange(1, table.rows.size + 1)
    padded = np.pad(scores, ((0, -frames % LANES), (0, 0)))
    table.values[1:] = padded.reshape(-1, LANES, states).transpose(0, 2, 1).reshape(-1, LANES)
    return table


@allocating_kernel
def scores_of(table: ScoreTable, columns: np.ndarray) -> np.ndarray:
    """Of shape (frames, columns)."""
    scores = np.empty((table.frame_count, len(columns)), np.float32)
    for frame in range(table.frame_count):
        for index in range(len(columns)):
            scores[frame, index] = score(table, frame, columns[index])
    return scores


@inline_kernel
def score(table: ScoreTable, frame: int, column: int) -> float:
    block = as_index(frame) // as_index(LANES)
    row = table.rows[block, as_index(column)]
    if row == 0:
        row = _fill(table, as_int(block), as_int(column))
    return table.values[as_index(row), as_index(frame) % as_index(LANES)]


@inner_kernel
def forget(table: ScoreTable, frame: int) -> None:
    """Give up the scores of the block of `frame`, which must be the only block filled, and reuse their memory."""
    for column in range(table.rows.shape[1]):
        table.rows[frame // LANES, column] = 0
    table.rows_used[0] = 1


@inner_kernel
def score_states(table: ScoreTable, frame: int, states: np.ndarray) -> None:
    """Fill the block of `frame`. In memory order, a large model's state costs a third of one taken out of turn."""
    for state in states:
        if table.rows[frame // LANES, state] == 0:
            _fill_state(table, frame // LANES, as_int(state))


@inner_kernel
def score_outputs(table: ScoreTable, frame: int, by_frame: np.ndarray) -> None:
    """Every column of an output layer, for the block of `frame`, with a row for each frame.

    That costs less than asking whether each is known, and a search then reads one frame's from the nearest cache.
    """
    block, weights = frame // LANES, table.emissions.scales
    for first in range(0, len(weights), 4):
        if table.rows[block, first] == 0:
            outputs = _four_outputs(table.features, block, weights, table.emissions.constants, first)
            for offset in range(min(4, len(weights) - first)):
                store(table.values, _claim_row(table, block, first + offset), outputs[offset])
    for column in range(table.rows.shape[1]):
        row = table.rows[block, column] or _fill_pool(table, block, column)
        for lane in range(LANES):
            by_frame[lane, column] = table.values[as_index(row), lane]


@inner_kernel
def _fill(table: ScoreTable, block: int, column: int) -> int:
    pool = column - len(table.emissions.state_codebooks)
    if pool < 0:
        return _fill_state(table, block, column)
    for member in range(table.pools.starts[pool], table.pools.starts[pool + 1]):
        if table.rows[block, table.pools.states[member]] == 0:
            _fill_state(table, block, as_int(table.pools.states[member]))
    return _fill_pool(table, block, column)


@inline_kernel
def _fill_pool(table: ScoreTable, block: int, column: int) -> int:
    """From its states, which have been scored."""
    pool = column - len(table.emissions.state_codebooks)
    first, end = table.pools.starts[pool], table.pools.starts[pool + 1]
    peak, total = splat(-np.inf), splat(0)
    for member in range(first, end):
        peak = maximum(peak, load(table.values, table.rows[block, table.pools.states[member]]))
    for member in range(first, end):
        scores = load(table.values, table.rows[block, table.pools.states[member]])
        total = total + splat(table.pools.weights[member]) * simd.exp(scores - peak)
    row = _claim_row(table, block, column)
    store(table.values, row, peak + simd.log(total))
    return row


@inner_kernel
def _fill_state(table: ScoreTable, block: int, state: int) -> int:
    return _fill_by_kind(table, table.cached, block, state)


@inline_kernel
def _fill_by_kind(table: ScoreTable, cached: np.ndarray | None, block: int, state: int) -> int:
    """numba leaves out a branch that depends on whether an argument is None, so a hybrid compiles no Gaussians."""
    return _fill_linear(table, block, state) if cached is None else _fill_mixture(table, cached, block, state)


@inline_kernel
def _fill_mixture(table: ScoreTable, cached: np.ndarray, block: int, state: int) -> int:
    mixtures = table.emissions
    codebook = mixtures.state_codebooks[state]
    first, end = mixtures.codebook_starts[codebook], mixtures.codebook_starts[codebook + 1]
    slot = table.cache_slots[codebook]
    base = slot * table.slot_rows + 1
    if cached[slot, 0] != codebook or cached[slot, 1] != block:
        cached[slot, 0], cached[slot, 1] = codebook, block
        _cache_densities(table, block, first, end, base)
        _select(table, slot, base, end - first)
    weights, count = mixtures.weight_starts[state], table.selected[slot, 0]
    # Two sums in flight, for the same reason as below.
    total, other = splat(0), splat(0)
    for place in range(1, count + 1):
        index = table.selected[as_index(slot), as_index(place)]
        total, other = (
            other,
            total + splat(mixtures.weights[as_index(weights + index)]) * load(table.densities, base + index),
        )
    total = total + other
    row = _claim_row(table, block, state)
    store(table.values, row, load(table.densities, base - 1) + simd.log(total))
    return row


@inline_kernel
def _fill_linear(table: ScoreTable, block: int, state: int) -> int:
    weights = table.emissions.scales[as_index(state)]
    first, whole = block * len(weights), len(weights) - len(weights) % 4
    # Four sums in flight hide the latency of a multiply-add.
    a, b, c, d = splat(table.emissions.constants[state]), splat(0), splat(0), splat(0)
    for index in range(0, whole, 4):
        a = a + load(table.features, first + index) * splat(weights[as_index(index)])
        b = b + load(table.features, first + index + 1) * splat(weights[as_index(index + 1)])
        c = c + load(table.features, first + index + 2) * splat(weights[as_index(index + 2)])
        d = d + load(table.features, first + index + 3) * splat(weights[as_index(index + 3)])
    for index in range(whole, len(weights)):
        a = a + load(table.features, first + index) * splat(weights[index])
    row = _claim_row(table, block, state)
    store(table.values, row, (a + b) + (c + d))
    return row


@inline_kernel
def _cache_densities(table: ScoreTable, block: int, first: int, end: int, base: int) -> None:
    scales, offsets, constants = table.emissions.scales, table.emissions.offsets, table.emissions.constants
    dimension = scales.shape[1]
    peak = splat(-np.inf)
    # Three sums in flight hide the latency of a multiply-add; the last Gaussian may be done twice.
    for gaussian in range(first, end, 3):
        a, b, c = as_index(gaussian), as_index(min(gaussian + 1, end - 1)), as_index(min(gaussian + 2, end - 1))
        log_a, log_b, log_c = splat(constants[a]), splat(constants[b]), splat(constants[c])
        for d in range(dimension):
            x = load(table.features, block * dimension + d)
            z_a = x * splat(scales[a, d]) + splat(offsets[a, d])
            z_b = x * splat(scales[b, d]) + splat(offsets[b, d])
            z_c = x * splat(scales[c, d]) + splat(offsets[c, d])
            log_a, log_b, log_c = log_a - z_a * z_a, log_b - z_b * z_b, log_c - z_c * z_c
        store(table.densities, base - first + a, log_a)
        store(table.densities, base - first + b, log_b)
        store(table.densities, base - first + c, log_c)
        peak = maximum(maximum(peak, log_a), maximum(log_b, log_c))
    store(table.densities, base - 1, peak)
    for row in range(base, base + end - first):
        store(table.densities, row, simd.exp(load(table.densities, row) - peak))


@inline_kernel
def _select(table: ScoreTable, slot: int, base: int, size: int) -> None:
    """List the Gaussians that are among a frame's `top` best, and zero them in the other frames."""
    selects = slot > 0 and 0 < table.top < size
    ranks, count = len(table.densities) - table.slot_rows, 0
    if selects:
        for rank in range(table.top):
            store(table.densities, ranks + rank, splat(0))
        for index in range(size):
            value = load(table.densities, base + index)
            for rank in range(table.top):
                held = load(table.densities, ranks + rank)
                store(table.densities, ranks + rank, maximum(held, value))
                value = simd.minimum(held, value)
    for index in range(size):
        if selects:
            kept = simd.zero_below(load(table.densities, base + index), load(table.densities, ranks + table.top - 1))
            store(table.densities, base + index, kept)
            if not simd.any_positive(kept):
                continue
        count += 1
        table.selected[slot, count] = index
    table.selected[slot, 0] = count


@inline_kernel
def _claim_row(table: ScoreTable, block: int, column: int) -> int:
    row = table.rows_used[0]
    table.rows_used[0] += 1
    table.rows[block, column] = row
    return row
