import numpy as np
import pytest

from syllavox.base.products import project_rows


@pytest.mark.parametrize(("inputs", "outputs"), [(1, 1), (15, 3), (16, 4), (201, 81)])
def test_the_product_equals_numpys(inputs, outputs):
    random = np.random.default_rng(0)
    rows, basis = random.normal(size=(inputs, 5)).T, random.normal(size=(outputs, inputs))
    assert project_rows(rows, basis) == pytest.approx(rows @ basis.T, abs=1e-4)
