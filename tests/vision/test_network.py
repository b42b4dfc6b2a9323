from pathlib import Path

import numpy as np
import pytest

import mgm_viz as mgm
from mgm_viz.vision.dino import BLOCKS, features_of
from mgm_viz.vision.grids import unit
from mgm_viz.vision.weights import load_network

pytestmark = pytest.mark.slow

RECORDED = dict(np.load(Path(__file__).parents[1] / "fixtures/dinov2-outputs.npz"))


def test_the_real_model_gives_what_transformers_gave():
    tokens, attention = load_network()(RECORDED["pixels"], BLOCKS)
    assert (unit(tokens) * unit(RECORDED["tokens"])).sum(axis=-1).min() > 0.9999
    assert np.abs(tokens - RECORDED["tokens"]).mean() < 0.005 * np.abs(tokens).mean()
    np.testing.assert_allclose(attention, RECORDED["attention"], rtol=0.05)


def test_a_byte_a_number_keeps_the_tokens_directions():
    features = features_of(
        mgm.load("sample/fish")[0].picture, "recorded", lambda: RECORDED["pixels"]
    )
    cosines = (features.tokens / features.lengths * unit(RECORDED["tokens"])).sum(axis=-1)
    np.testing.assert_allclose(cosines, 1, atol=1e-3)
