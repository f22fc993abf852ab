"""Checks the products of bytes against plain arithmetic. It is a script, so that it can run as another processor."""

import numpy as np
from numba.core.registry import cpu_target

from syllavox.base.kernels import kernel
from syllavox.neural.engine.matrices import multiply, packed, round_row, row_words


@kernel
def product(rows, span, matrix, rounded, outputs, adds):
    for row in range(len(rows)):
        round_row(rows[row], rows.shape[1] // 64, span, rounded[row])
    multiply(rounded, matrix, outputs, 0, adds)


def check(inputs, span, adds):
    """Whole numbers that reach the limits in every span of blocks are not rounded, so the product is exact."""
    random = np.random.default_rng(0)
    rows, weight = random.integers(-127, 128, (16, inputs)), random.integers(-63, 64, (64, inputs))
    rows[:, :: 64 * span], weight[:, 0] = -127, 63
    rows[0], rows[1], weight[0] = 127, -127, 63
    rows[:, 256:] *= 2 if span < inputs // 64 else 1
    outputs, rounded = np.ones((16, 64), np.float32), np.zeros((16, row_words(inputs)), np.int32)
    product(rows.astype("f"), span, packed(weight, np.arange(64)), rounded, outputs, adds)
    np.testing.assert_allclose(outputs, rows @ weight.T + np.arange(64) + adds, rtol=1e-6, atol=0.6)


check(192, 1, True)
check(512, 4, False)
check(448, 7, False)
has_dot_product = "+dotprod" in cpu_target.target_context.codegen().magic_tuple()[2]
print("exact", "with" if has_dot_product else "without", "ARM's dot product")
