"""`LamppostNetwork`'s logits without PyTorch.

On one observation PyTorch spends most of its time on dispatch, and it takes seconds to load.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rabs_gym.placement import PlacementFeature
from rabs_gym.support import Rows, kernel

OUT_OF_PLAY = -1e4  # The logit of a lamppost that is neither legal nor placed.
ODDS_SCALE, ODDS_MARGIN = 0.25, 0.125


class _Weights(NamedTuple):
    embed: Rows  # (2 * features, width); every matrix is (inputs, outputs)
    embed_bias: Rows
    own: Rows  # (blocks, width, width)
    others: Rows
    others_bias: Rows
    update: Rows
    score: Rows  # (width,)


class CompiledNetwork:
    """Networks (B, V, features) observations to (B, V) logits."""

    def __init__(self, state: Mapping[str, Rows]) -> None:
        def stacked(layer: str, part: str = "weight") -> Rows:
            blocks = sum(name.startswith("own.") for name in state)
            return np.array([state[f"{layer}.{b}.{part}"].T for b in range(blocks)])

        parts = (
            state["embed.weight"].T,
            state["embed.bias"],
            stacked("own"),
            stacked("others"),
            stacked("others", "bias"),
            stacked("update"),
            state["score.weight"][0],
        )
        self._weights = _Weights(*(np.array(part, np.float32, order="C") for part in parts))

    def __call__(self, rows: Rows) -> Rows:
        return _logits(rows, *self._weights)


@kernel
def _logits(
    rows: Rows,
    embed: Rows,
    embed_bias: Rows,
    own: Rows,
    others: Rows,
    others_bias: Rows,
    update: Rows,
    score: Rows,
) -> Rows:
    logits = np.full(rows.shape[:2], OUT_OF_PLAY, np.float32)
    for b in range(len(rows)):
        legal = rows[b, :, PlacementFeature.LEGAL.value]
        placed = rows[b, :, PlacementFeature.PLACED.value]
        in_play = np.flatnonzero(legal + placed)
        if len(in_play) == 0:
            continue
        hidden = _biased_relu(_with_odds(rows[b], in_play) @ embed, embed_bias)
        for block in range(len(own)):
            context = _pool(hidden) @ others[block] + others_bias[block]
            change = _biased_relu(hidden @ own[block], context) @ update[block]
            hidden = (hidden.ravel() + change.ravel()).reshape(hidden.shape)
        for v, logit in zip(in_play, hidden @ score):  # noqa: B905
            logits[b, v] = logit
    return logits


@kernel
def _with_odds(rows: Rows, chosen: np.ndarray) -> Rows:
    count = rows.shape[1]
    inputs = np.empty((len(chosen), 2 * count), np.float32)
    scale, top = np.float32(ODDS_SCALE), np.float32(1 + ODDS_MARGIN)
    for i in range(len(chosen)):
        row, plain, odds = rows[chosen[i]], inputs[i, :count], inputs[i, count:]
        for j in range(count):
            plain[j], odds[j] = row[j], scale * row[j] / (top - row[j])
    return inputs


@kernel
def _biased_relu(values: Rows, bias: Rows) -> Rows:
    for i in range(len(values)):
        for j in range(len(bias)):
            values[i, j] = max(values[i, j] + bias[j], np.float32(0))
    return values


@kernel
def _pool(hidden: Rows) -> Rows:
    count, width = hidden.shape
    largest, total = np.zeros(width, np.float32), np.zeros(width, np.float32)
    for i in range(count):
        for j in range(width):
            largest[j] = max(largest[j], hidden[i, j])
            total[j] += hidden[i, j]
    return np.concatenate((largest, total / np.float32(count)))
