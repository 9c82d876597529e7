import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rabs_agents import evaluate, summarize
from rabs_agents.reports.intervals import estimate, interquartile_mean, mean
from rabs_agents.reports.statistics import paired_differences


def width(values, **options):
    result = estimate("x", np.array(values, float), **options)
    return result["x_high"] - result["x_low"]


def test_the_summary_by_hand():
    table = evaluate("random,greedy", episodes=8)
    random, greedy = (table[table["agent"] == name] for name in ("random", "greedy"))
    row, shares = summarize(table).iloc[0], np.sort(random["share_lp"])
    gain = random["served_lp_mbps"].mean() - greedy["served_lp_mbps"].mean()
    found = row[["share_lp_mean", "share_lp_iqm", "share_lp_worst", "gain_lp_mbps"]].tolist()
    assert found == pytest.approx([shares.mean(), shares[2:6].mean(), shares[0], gain])
    assert paired_differences(table)["gain_lp_mbps"].tolist() == pytest.approx([gain, -gain])


@pytest.mark.parametrize("episodes", [2, 5, 400])
def test_the_interval_of_a_mean_is_the_textbooks(episodes):
    values = np.random.default_rng(0).normal(size=episodes)
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert width([values]) == pytest.approx(high - low)
    assert width([values], statistic=lambda v: v.mean(-1)) == pytest.approx(high - low)


@pytest.mark.parametrize(
    ("runs", "episodes", "statistic", "paired"),
    [
        *((runs, 40, mean, False) for runs in (2, 3, 5)),
        (1, 5, mean, False),
        (3, 5, mean, False),
        (3, 40, mean, True),
        (1, 8, interquartile_mean, False),
        (3, 40, interquartile_mean, False),
    ],
)
@pytest.mark.parametrize("run_spread", [0.2, 2])
def test_intervals_cover_about_95_percent(runs, episodes, statistic, paired, run_spread):
    rng, hits, trials = np.random.default_rng(0), 0, 800
    for _ in range(trials):
        instances = rng.normal(size=episodes)
        by_run = run_spread * (runs > 1) * rng.normal(size=(2, runs, 1))
        one, other = instances + by_run + 0.5 * rng.normal(size=(2, runs, episodes))
        _, low, high = estimate("", one, statistic, other if paired else None).values()
        hits += low < 0 < high
    assert 0.92 < hits / trials < 0.99


def test_differences_are_paired():
    values = np.random.default_rng(0).normal(size=(1, 50))
    assert width(values + 1, less=values) == pytest.approx(0, abs=1e-12)


def test_copies_of_a_run_add_no_certainty_and_runs_that_differ_add_doubt():
    rng = np.random.default_rng(0)
    instances, runs = rng.normal(size=400), rng.normal(size=(20, 1))
    assert width([instances] * 5) == pytest.approx(width([instances]), rel=0.06)
    by_instances, by_runs = instances.std(ddof=1) / 400**0.5, runs.std(ddof=1) / 20**0.5
    error = np.hypot(by_instances, by_runs)
    assert width(instances + runs) == pytest.approx(2 * stats.t.ppf(0.975, 19) * error, rel=0.01)


def test_seeds_under_one_name_are_pooled():
    table = evaluate({"both": ["random", "greedy"], "search": "search"}, episodes=4)
    row = summarize(table).iloc[0]
    assert row[["agent", "runs", "episodes"]].tolist() == ["both", 2, 4]
    assert row["served_mbps"] == pytest.approx(table["served_mbps"][:8].mean())


def test_one_episode_has_no_interval():
    assert pd.isna(summarize(evaluate("greedy", episodes=1))["share_lp_mean_low"][0])
