import pandas as pd

from rabs_agents.experiments import paper


def test_reproduce_draws_each_figure_and_works_the_claims_out_from_its_episodes(
    cli, tmp_path, monkeypatch
):
    monkeypatch.setattr(paper, "_RBS", [300])
    text = cli("reproduce --out out --episodes 2 --jobs 1 --time-limit-s 0.5").stdout
    figures = sorted(path.stem for path in (tmp_path / "out").glob("*.png"))
    assert figures == ["fig2", "fig3a", "fig3b", "fig4a", "fig4b"]

    table = pd.read_csv(tmp_path / "out/fig4-multihop/episodes.csv").query("max_hops == 4")
    means = table.groupby("agent")["served_mbps"].mean()
    claims = pd.read_csv(tmp_path / "out/claims.csv")
    assert f"+{100 * (means['greedy'] / means['random'] - 1):.0f} %" in claims["multihop"][0]
    table = pd.read_csv(tmp_path / "out/fig3a-multihop/episodes.csv").query("num_rabs == 6")
    greedy = table[table["agent"] == "greedy"]
    gap = 1 - greedy["served_mbps"].sum() / greedy["optimum_mbps"].sum()
    assert claims["multihop"][2].startswith(f"{100 * gap:.1f} %")
    assert claims["paper"][0] == claims["paper"][1]  # With Table I as printed, H changes nothing.
    assert "not fitted" in text
