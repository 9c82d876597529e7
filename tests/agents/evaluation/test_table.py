import pandas as pd
import pytest

from rabs_agents import benchmark, evaluate
from rabs_agents.evaluation import instances
from rabs_agents.evaluation.benchmark_sets import benchmark_set
from rabs_agents.placement import task


@pytest.fixture
def best_known(monkeypatch):
    """Make `multihop` a set with best known plans, the second of which falls 2 % short."""
    known = []
    for instance, factor in zip(benchmark_set("multihop"), (1, 1 / 1.02), strict=False):
        optimum = instance["milp-lp"]["bound_mbps"]
        best = {"placement": [], "served_lp_mbps": factor * optimum, "bound_mbps": 1.1 * optimum}
        known.append({"demand_mbps": instance["demand_mbps"], "best_known": best})
    monkeypatch.setattr(instances, "benchmark_set", lambda _: known)
    for solver in ("lp_optimum", "whole_optimum"):
        monkeypatch.setattr(task, solver, None)
    return [instance["best_known"] for instance in known]


def test_shares_of_best_known_may_pass_it_and_then_set_a_record(best_known, cli, tmp_path):
    result = cli("evaluate --out o")
    search = pd.read_csv(tmp_path / "o/episodes.csv").query("agent == 'search'")
    assert search["share_lp"].tolist() == pytest.approx([1, 1.02])
    assert not search.columns.str.contains("optimum").any()
    assert search["new_record"].tolist() == [False, True]
    assert f"Its placement: {search['placement'].iloc[1]}" in result.stderr
    for text in (
        result.stdout,
        *((tmp_path / f"o/summary.{k}").read_text() for k in ("md", "tex")),
    ):
        assert "of best known" in text
        assert "optimum" not in text
        assert "101.00" in text


def test_the_benchmark_announces_a_record_too(best_known, caplog, tmp_path):
    row = benchmark("search", parts="multihop", out=tmp_path).iloc[0]
    assert (row["share"], row["share_of"], row["new_records"]) == (
        pytest.approx(1.01),
        "best known",
        1,
    )
    assert "A new record: search" in caplog.text
    assert "search sets 1 new record" in (tmp_path / "leaderboard.md").read_text()


def test_a_plan_above_the_bound_stops_everything(best_known):
    best_known[0]["bound_mbps"] = 1
    with pytest.raises(RuntimeError, match="beats the solver's bound"):
        evaluate("greedy")


def test_fresh_draws_of_an_unsolved_preset_start_no_solver():
    with pytest.warns(UserWarning, match="no shares of milp"):
        table = evaluate("greedy", "city", seed=1, episodes=1)
    assert table["share_lp"].isna().all()
