import numpy as np
import pytest

from rabs_gym import Radio, make_scenario


@pytest.mark.parametrize(
    ("distance_m", "loss_db", "access_mbps"),
    [
        (25, 98.30, 35.006),
        (50, 106.46, 29.587),
        (100, 115.94, 23.290),
        (200, 125.82, 16.731),
        (1000, 146.93, 3.653),
    ],
)
def test_table_i_gives_the_reference_rates(distance_m, loss_db, access_mbps):
    radio = Radio(cell_radius_m=distance_m)
    assert radio.path_loss_db(distance_m) == pytest.approx(loss_db, abs=0.005)
    assert radio.access_rate_mbps() == pytest.approx(access_mbps, abs=0.0005)
    assert radio.backhaul_rate_mbps(loss_db) == pytest.approx(9.6)


def test_backhaul_below_its_cap():
    # 20 dBm + 40 dB - L against -174 dBm/Hz over 2 MHz: at this loss the SNR is 1.
    loss_db = 60 + 174 - 10 * np.log10(2e6)
    assert Radio().backhaul_rate_mbps(loss_db) == pytest.approx(2.0)


def test_less_than_a_metre_counts_as_one():
    assert Radio().path_loss_db([0, 0.5, 1]) == pytest.approx([69.714] * 3, abs=1e-3)


def test_a_channel_of_ones_own_decides_the_links():
    scenario = make_scenario("paper", channel=lambda d: np.where(d < 51, 100.0, np.inf))
    assert len(scenario.network.links) == 2 * 5 * 4 + 1


@pytest.mark.parametrize("channel", [lambda d: 100.0, lambda d: d * np.nan, "free space"])
def test_a_bad_channel_is_refused(channel):
    with pytest.raises(ValueError, match="channel must"):
        make_scenario(channel=channel)
