"""Plans that users may hold. They must open in every later release, so never write them again."""

from pathlib import Path

from rabs_gym import DayPlan, Layout, Plan, check_day_plan, check_plan, make_day

FILES = Path(__file__).with_name("format_2")


def test_plans_with_shared_cells_and_two_macro_bss():
    shed = [(40, -10), (60, -10), (60, 10), (40, 10)]
    spots, macros = [(100, 0), (115, 10), (300, 40)], [(0, 0), (400, 0)]
    layout = Layout(spots, macros, [shed], building_heights_m=[6])
    day = make_day(layout=layout, cells="shared", num_rabs=2, num_slots=1)
    plan = Plan.load(FILES / "plan.json")
    check_plan(plan, day.scenario)
    check_day_plan(DayPlan.load(FILES / "day_plan.json"), day)
    assert plan.cells == {0: {0: 50, 1: 60}, 2: {2: 80}}
    assert [link.macro for link in plan.links] == [0, 1]
