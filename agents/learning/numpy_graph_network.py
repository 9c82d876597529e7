"""`GraphNetwork`'s logits without PyTorch, on sparse links, and what the two share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rabs_gym.placement import RawFeature
from rabs_gym.support import Rows

ROUNDS = 3  # Links of the longest walk in a block.
SHARPNESS = 4.0  # Of the soft maximum over walks.
SOURCE, GATE = (-20.0, 25.0), (-20.0, 8.0)  # Limits of logarithms, which keep sums in float32.
EXTRA_INPUTS = 4


def node_inputs(rows: Rows, num_nodes: int) -> tuple[Rows, Rows]:
    """Give (B, nodes, inputs) inputs, and (B, 3, nodes) weights of the pools.

    The pools are over the placed lampposts, the legal ones, and all. Only columns are rescaled and
    counted here: nothing looks along a link.
    """
    count, size, columns = rows.shape
    inputs = np.zeros((count, num_nodes, columns + EXTRA_INPUTS), np.float32)
    inputs[:, :size, :columns] = rows
    demand, placed, legal, x, y, left = (inputs[..., column] for column in RawFeature)
    x[:], y[:] = np.hypot(x, y), 0  # Turning a map changes nothing.
    is_node = x > 0  # Not padding.
    is_node[:, -1] = True
    left[:] = left[:, :1]
    num_placed, used = placed.sum(axis=1, keepdims=True), 1 - left[:, :1]
    rabs_left = num_placed * left[:, :1] / np.maximum(used, 1e-6)  # 0 until one has perched.
    inputs[..., -4] = 3 * demand / (1.1 - demand)  # Nearly in proportion to Mbit/s.
    inputs[..., -3] = np.where(rabs_left > 0, 2 / np.maximum(rabs_left, 1), 0)
    inputs[..., -2] = np.minimum(np.where(num_placed > 0, rabs_left, 8), 8) / 4 - 1
    inputs[:, -1, -1] = 2  # The macro BS.
    shares = np.stack([placed, legal, is_node], axis=1)
    shares /= np.maximum(shares.sum(axis=2, keepdims=True), 1)
    shares[:, 0] *= 2 * used  # A sum over the fleet, as the RBs that it takes are.
    return inputs, shares


class NumpyGraphNetwork:
    """Maps (B, V, features) observations of one map to (B, V) logits."""

    def __init__(self, state: Mapping[str, Rows], links: Any) -> None:
        self._weights = {name: np.ascontiguousarray(array.T) for name, array in state.items()}
        self._blocks = [name.removesuffix("own.weight") for name in state if ".own." in name]
        self._blocks.sort(key=lambda name: int(name.split(".")[1]))
        self._links = links

    def __call__(self, rows: Rows) -> Rows:
        logits = []
        for inputs, shares in zip(*node_inputs(rows, self._links.shape[0]), strict=True):
            hidden = self._linear("embed", inputs)
            for block in self._blocks:
                hidden += self._change(block, hidden, shares)
            logits.append(self._linear("score", hidden)[: rows.shape[1], 0])
        return np.array(logits)

    def _change(self, block: str, hidden: Rows, shares: Rows) -> Rows:
        source, gate = np.hsplit(SHARPNESS * self._linear(f"{block}weigh", hidden), 2)
        source, gate = np.exp(source.clip(*SOURCE)), np.exp(gate.clip(*GATE))
        walks = [self._links @ source]
        for _ in range(ROUNDS - 1):
            walks.append(self._links @ (gate * walks[-1]))
        largest = np.log(shares[2] @ source + 1e-9) / SHARPNESS
        mixed = self._linear(f"{block}own", hidden)
        mixed += self._linear(f"{block}others", np.append(shares @ hidden, largest))
        mixed += self._linear(f"{block}walks", np.log(np.hstack(walks) + 1) / SHARPNESS)
        return self._linear(f"{block}update", np.maximum(mixed, 0))

    def _linear(self, name: str, inputs: Rows) -> Rows:
        return inputs @ self._weights[f"{name}.weight"] + self._weights.get(f"{name}.bias", 0)
