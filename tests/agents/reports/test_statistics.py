import numpy as np
import pandas as pd
import pytest

from rabs_agents import evaluate, summarize
from rabs_agents.reports.statistics import estimate, paired_differences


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


def test_the_interval_of_a_mean_is_the_textbooks():
    values = np.random.default_rng(0).normal(size=400)
    assert width([values]) == pytest.approx(2 * 1.96 * values.std() / 20, rel=0.06)


def test_differences_are_paired():
    values = np.random.default_rng(0).normal(size=(1, 50))
    assert width(values + 1, less=values) == pytest.approx(0, abs=1e-12)


def test_copies_of_a_run_add_no_certainty_and_runs_that_differ_add_doubt():
    rng = np.random.default_rng(0)
    instances, runs = rng.normal(size=400), rng.normal(size=(20, 1))
    assert width([instances] * 5) == pytest.approx(width([instances]), rel=0.06)
    error = np.hypot(instances.std() / 400**0.5, runs.std() / 20**0.5)
    assert width(instances + runs) == pytest.approx(2 * 1.96 * error, rel=0.08)


def test_seeds_under_one_name_are_pooled():
    table = evaluate({"both": ["random", "greedy"], "search": "search"}, episodes=4)
    row = summarize(table).iloc[0]
    assert row[["agent", "runs", "episodes"]].tolist() == ["both", 2, 4]
    assert row["served_mbps"] == pytest.approx(table["served_mbps"][:8].mean())


def test_one_episode_has_no_interval():
    assert pd.isna(summarize(evaluate("greedy", episodes=1))["share_lp_mean_low"][0])
