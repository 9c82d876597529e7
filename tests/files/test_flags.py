from samples import IDS, lamp_csv

from rabs_gym import make_scenario


def test_repeated_flags_are_combined(cli, write, tmp_path):
    header, *rows = lamp_csv("id,lat,lon").splitlines(keepends=True)
    write("".join([header, *rows[:2]]), "a.csv")
    write("".join([header, *rows[2:]]), "b.csv")
    cli(
        "solve --agent greedy --lampposts a.csv --lampposts b.csv --swap-axes "
        "--macro 42.36,-71.09 --macro 42.361,-71.09 --save-scenario s.toml"
    )
    layout = make_scenario(tmp_path / "s.toml").layout
    assert (layout.ids, len(layout.macros_m)) == (IDS, 2)
