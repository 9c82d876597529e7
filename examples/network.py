"""A network of your own: rabs-gym train --network examples/network.py:AttentionNetwork"""

from torch import Tensor, nn


class AttentionNetwork(nn.Module):
    """One layer of self-attention over the lampposts, so it fits a map of any size."""

    def __init__(self, num_features: int, width: int = 32) -> None:
        super().__init__()
        self.embed = nn.Sequential(nn.Linear(num_features, width), nn.ReLU())
        self.attend = nn.TransformerEncoderLayer(width, 2, 2 * width, dropout=0, batch_first=True)
        self.score, self.value = nn.Linear(width, 1), nn.Linear(width, 1)

    def forward(self, rows: Tensor) -> tuple[Tensor, Tensor]:
        """Turn (B, V, features) observations into (B, V) logits and (B,) values."""
        hidden = self.attend(self.embed(rows))
        return self.score(hidden).squeeze(2), self.value(hidden.mean(dim=1)).squeeze(1)
