import re
from pathlib import Path

import pytest

from rabs_gym import PlacementFeature, RelocationFeature, make_scenario

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page].read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_the_python_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    for code in blocks(page, "python"):
        exec(code, {})


def test_the_scenario_file_loads(tmp_path):
    (tmp_path / "a.toml").write_text(*blocks("model.md", "toml"))
    assert make_scenario(tmp_path / "a.toml").num_lampposts == 3


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", PAGES[page].read_text("utf-8"))
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []


@pytest.mark.parametrize(
    ("page", "columns"),
    [("environment.md", PlacementFeature), ("relocation.md", RelocationFeature)],
)
def test_each_column_is_documented_under_its_number(page, columns):
    rows = re.findall(r"^\| ([\d, ]+) \| (`.*?`) \|", PAGES[page].read_text("utf-8"), re.MULTILINE)
    documented = {
        name.strip("`"): int(number)
        for numbers, names in rows
        for number, name in zip(numbers.split(", "), names.split(", "), strict=True)
    }
    assert documented == {column.name: column.value for column in columns}
