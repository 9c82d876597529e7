"""What an RB and a RABS are worth, as things stand.

At a price per RB, a Mbit/s that comes over h links is worth `worth[h]`. At a price per RABS too, a
hotspot is worth reaching if its worth pays for its chain. The two prices are set so that those
hotspots would just use up the RBs and the RABSs that are left.
"""

import numpy as np

from rabs_gym.support import Floats, kernel

_RELAY_SHARE = 0.5  # Of a relay that one hotspot pays for: others will share it.


@kernel
def clearing_prices(
    mbps: Floats, links: Floats, cost: Floats, rabs_left: int, rbs_left: float, least_cost: float
) -> tuple[float, float]:
    """Give the Mbit/s that an RB and a RABS are worth.

    Args:
        mbps: The demand of each hotspot, in units.
        links: The RABSs that it needs.
        cost: The RBs that a unit takes there.
        rabs_left: The RABSs to place.
        rbs_left: What the placed RABSs leave of the RBs; negative if they want more.
        least_cost: The RBs that a unit takes over one link.
    """
    needs = 1 + _RELAY_SHARE * (links - 1)
    low, high, per_rb, per_rabs = 0.0, 1 / least_cost, 0.0, 0.0
    for _ in range(8):
        yields = mbps * (1 - per_rb * cost) / needs
        cheap, dear = 0.002, 20.0
        for _ in range(10):
            per_rabs, taken = np.sqrt(cheap * dear), 0.0
            for t in range(len(mbps)):
                taken += needs[t] if yields[t] > per_rabs else 0.0
            cheap, dear = (per_rabs, dear) if taken > rabs_left else (cheap, per_rabs)
        rbs = 0.0
        for t in range(len(mbps)):
            rbs += mbps[t] * cost[t] if yields[t] > cheap else 0.0
        if rbs <= rbs_left and per_rb == 0:
            break
        low, high = (per_rb, high) if rbs > rbs_left else (low, per_rb)
        per_rb = (low + high) / 2
    return per_rb, per_rabs
