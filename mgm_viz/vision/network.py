"""The forward pass of DINOv2-small (Oquab et al., 2023), a vision transformer, in NumPy."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

PATCH = 14
WIDTH = 384
_HEADS = 6
_HEAD_WIDTH = WIDTH // _HEADS
_TRAINED_GRID = 37
_PIXEL_MEAN = np.array([0.485, 0.456, 0.406], np.float32) * 255
_PIXEL_SPREAD = np.array([0.229, 0.224, 0.225], np.float32) * 255
# Elementwise work is done on this many rows at a time, which stay in the processor's cache.
_ROWS = 32


class Network:
    """DINOv2-small, from the arrays of its ``model.safetensors``. Threads may share one."""

    def __init__(self, arrays: Mapping[str, Floats]) -> None:
        projection = arrays["embeddings.patch_embeddings.projection.weight"]
        self._projection = projection.transpose(2, 3, 1, 0).reshape(-1, WIDTH)
        self._projection_bias = arrays["embeddings.patch_embeddings.projection.bias"]
        positions = arrays["embeddings.position_embeddings"][0]
        self._class_token = arrays["embeddings.cls_token"][0] + positions[0]
        self._positions = positions[1:].reshape(_TRAINED_GRID, -1)
        self._blocks = [_Block(arrays, f"encoder.layer.{index}.") for index in range(12)]
        self._gain, self._bias = arrays["layernorm.weight"], arrays["layernorm.bias"]

    def __call__(self, pixels: NDArray[np.uint8], blocks: Sequence[int]) -> tuple[Floats, Floats]:
        """Run the network on one image, as far as the last of ``blocks``.

        Parameters
        ----------
        pixels : (14 * rows, 14 * columns, 3) uint8
            RGB.
        blocks : rising numbers from 1 to 12
            The blocks whose output is wanted.

        Returns
        -------
        tokens : (rows, columns, len(blocks), 384)
            Each patch's token after each of ``blocks``, through the final layer norm.
        attention : (rows, columns)
            The class token's attention to each patch in the last block run, mean over heads.
        """
        rows, columns = pixels.shape[0] // PATCH, pixels.shape[1] // PATCH
        patches = ((pixels - _PIXEL_MEAN) / _PIXEL_SPREAD).reshape(rows, PATCH, columns, -1)
        x = patches.swapaxes(1, 2).reshape(rows * columns, -1) @ self._projection
        positions = (_bicubic(rows) @ self._positions).reshape(rows, _TRAINED_GRID, WIDTH)
        x += (_bicubic(columns) @ positions).reshape(-1, WIDTH) + self._projection_bias
        x = np.vstack([self._class_token, x])
        kept = []
        for number, block in enumerate(self._blocks[: blocks[-1]], 1):
            attention = block.attend(x)
            block.feed_forward(x)
            if number in blocks:
                kept.append(_standardized(x[1:]) * self._gain + self._bias)
        tokens = np.stack(kept, axis=1).reshape(rows, columns, len(kept), WIDTH)
        return tokens, attention[1:].reshape(rows, columns)


class _Block:
    """One transformer block, with its norms' gains and its constants folded into the weights."""

    def __init__(self, arrays: Mapping[str, Floats], prefix: str) -> None:
        def linear(name: str, norm: str = "", scale: Floats | float = 1.0) -> tuple[Floats, Floats]:
            weight, bias = arrays[f"{prefix}{name}.weight"].T, arrays[f"{prefix}{name}.bias"]
            if norm:
                bias = bias + arrays[f"{prefix}{norm}.bias"] @ weight
                weight = arrays[f"{prefix}{norm}.weight"][:, None] * weight
            return weight * scale, bias * scale

        # The queries carry log2(e), so that the softmax can use the quicker exp2.
        scales = {"query": float(np.log2(np.e)) / _HEAD_WIDTH**0.5, "key": 1.0, "value": 1.0}
        parts = [linear(f"attention.attention.{name}", "norm1", scales[name]) for name in scales]
        self._qkv = np.hstack([part[0] for part in parts]), np.hstack([part[1] for part in parts])
        self._mix = linear("attention.output.dense", "", arrays[f"{prefix}layer_scale1.lambda1"])
        self._up = linear("mlp.fc1", "norm2")
        down, bias = linear("mlp.fc2", "", arrays[f"{prefix}layer_scale2.lambda1"])
        self._down = down / 2, bias

    def attend(self, x: Floats) -> Floats:
        """Add self-attention to ``x`` (tokens, 384) in place; return the class token's weights."""
        count = len(x)
        qkv = _standardized(x) @ self._qkv[0]
        qkv += self._qkv[1]
        query, key, value = qkv.reshape(count, 3, _HEADS, _HEAD_WIDTH).transpose(1, 2, 0, 3)
        mixed = np.empty((count, _HEADS, _HEAD_WIDTH), np.float32)
        weights = np.empty((count, count), np.float32)
        ones, of_class = np.ones(count, np.float32), np.zeros(count, np.float32)
        for head in range(_HEADS):
            np.matmul(query[head], key[head].T, out=weights)
            for start in range(0, count, 4 * _ROWS):
                part = weights[start : start + 4 * _ROWS]
                part -= part.max(axis=1, keepdims=True)
                # Smaller weights would be denormal numbers, which are very slow to multiply.
                np.exp2(np.maximum(part, -60, out=part), out=part)
            totals = weights @ ones
            np.divide(weights @ value[head], totals[:, None], out=mixed[:, head])
            of_class += weights[0] / (_HEADS * totals[0])
        x += mixed.reshape(count, WIDTH) @ self._mix[0]
        x += self._mix[1]
        return of_class

    def feed_forward(self, x: Floats) -> None:
        """Add the two-layer perceptron's output to ``x`` in place."""
        hidden = _standardized(x) @ self._up[0]
        for start in range(0, len(x), _ROWS):
            part = hidden[start : start + _ROWS]
            part += self._up[1]
            # Twice GELU, in its tanh form: NumPy has no erf, and SciPy's is ten times as slow.
            gate = part * part
            gate *= 0.0356774081
            gate += 0.7978845608
            gate *= part
            np.tanh(gate, out=gate)
            gate += 1
            part *= gate
        x += hidden @ self._down[0]
        x += self._down[1]


def _standardized(x: Floats) -> Floats:
    """A layer norm without its gain and bias."""
    x = x - x.mean(axis=1, keepdims=True)
    x *= (np.einsum("ij,ij->i", x, x)[:, None] / WIDTH + 1e-6) ** -0.5
    return x


@lru_cache(256)
def _bicubic(count: int) -> Floats:
    """(count, 37): resamples the trained grid of positions along one axis, as PyTorch does."""
    import cv2

    identity = np.eye(_TRAINED_GRID, dtype=np.float32)
    return np.asarray(cv2.resize(identity, (_TRAINED_GRID, count), interpolation=cv2.INTER_CUBIC))
