"""Scenarios as TOML files."""

import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from ..model import Layout, Problem
from ..support import InputError, PathLike, check_format, one_of, read_bytes, write_atomically

SCENARIO_FORMAT = 1

_LAYOUT_KEYS = ("lampposts_m", "macro_m", "buildings", "ids", "origin")


def save_scenario(scenario: Problem, path: PathLike) -> None:
    """Write a scenario, or a day, as one TOML file that reloads without its sources."""
    values = {"format_version": SCENARIO_FORMAT, **scenario.settings}
    values = {key: value for key, value in values.items() if value is not None}
    values |= scenario.scenario.choices
    tables, scenario = scenario.tables, scenario.scenario
    if scenario.traffic is not None or scenario.radio.channel is not None:
        raise InputError(
            "a file cannot hold a channel or traffic model: save the scenario without it, and "
            "pass the model to make_scenario when you load the file"
        )
    values["name"] = scenario.name
    if scenario.demand_mbps is not None:
        values["demand_mbps"] = scenario.demand_mbps
    lines = [_listed(key, rows.tolist()) for key, rows in tables.items()]
    write_atomically(path, "\n".join([tomli_w.dumps(values), *lines, _table(scenario.layout)]))


def _table(layout: Layout) -> str:
    lines = ["[layout]", f"macro_m = {layout.macro_m.tolist()}"]
    if layout.origin is not None:
        lines.append(f"origin = {list(layout.origin)}")
    buildings = [[ring.tolist() for ring in footprint] for footprint in layout.buildings]
    lines += [_listed("lampposts_m", layout.lampposts_m.tolist()), _listed("buildings", buildings)]
    return "\n".join([*lines, tomli_w.dumps({"ids": layout.ids})])


def _listed(key: str, rows: list[Any]) -> str:
    """Give an array a line for each row, where `tomli_w` would give one to each number."""
    return "\n".join([f"{key} = [", *(f"    {row}," for row in rows), "]"])


def read_scenario_file(path: PathLike) -> dict[str, Any]:
    """Read a file's keys as arguments for `make_scenario`."""
    content = read_bytes(path, "scenario file")
    try:
        utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        values = tomllib.loads(content.decode("utf-16" if utf16 else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text: save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    # A file written by hand may leave the version out; that will always mean version 1.
    check_format(path, values.pop("format_version", 1), SCENARIO_FORMAT)
    if not values:
        raise InputError(f"{path} holds no scenario values")
    values.setdefault("name", Path(path).stem)
    if "layout" in values:
        table = values["layout"]
        if not isinstance(table, dict):
            raise InputError(f"layout in {path} must be a table, [layout]")
        for key in table:
            one_of(f"[layout] key in {path}", key, _LAYOUT_KEYS)
        if "lampposts_m" not in table:
            raise InputError(f"[layout] in {path} needs lampposts_m")
        values["layout"] = Layout(**table)
    return values
