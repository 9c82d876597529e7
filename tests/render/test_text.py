from sites import TWO_SITES_MBPS, two_sites
from truth import street

from rabs_gym import allocate, allocate_day, make_day
from rabs_gym.relocation.text import day_text
from rabs_gym.render import plan_text


def lines_of(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_links_and_routes_name_their_own_macro_bs():
    plan = allocate(two_sites(), TWO_SITES_MBPS, [0, 2, 3])
    lines = lines_of(plan_text(plan, two_sites()))
    for start in ["macro 0 - a ", "macro 2 - c ", "macro 0 > a ", "macro 2 > c > d "]:
        assert sum(line.startswith(start) for line in lines) == 1
    assert "macro 1 53.0 0 0.0" in lines
    assert f"a 100.0 {plan.served_at(0):.1f} {plan.access_rbs[0]} 2" in lines


def test_one_macro_bs_and_own_cells_need_no_more_words():
    lines = lines_of(plan_text(allocate(street(), [90, 0, 0], [0]), street()))
    heads = [lines[row + 1] for row, line in enumerate(lines) if not line]
    assert heads[0] == "lamppost demand Mbit/s served Mbit/s access RBs"
    assert heads[1:] == ["link Mbit/s RBs", "route Mbit/s"]
    assert lines[-1].startswith("macro > 0 ")


def test_a_rabs_waits_at_the_first_macro_bs():
    day = make_day(two_sites(), num_slots=1)
    plan = allocate_day(day, [TWO_SITES_MBPS], [[2, -1, 0]])
    assert "0 *c macro 0 *a " in " ".join(day_text(plan, day).split())
