"""The solvers take the steps that were recorded, so links and scripts keep their results."""

import numpy as np
import pytest
from support.recorded_steps import CASES, RECORDED, steps_of

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("case", CASES)
def test_steps_are_as_recorded(case):
    matchings, metrics = steps_of(case)
    with np.load(RECORDED) as recorded:
        np.testing.assert_array_equal(matchings, recorded[f"{case}/matchings"])
        np.testing.assert_allclose(metrics, recorded[f"{case}/metrics"], rtol=1e-5)
