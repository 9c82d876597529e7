"""A result folder's record, and its finished episodes as they come in."""

import json
from pathlib import Path
from typing import Any

from rabs_gym.support import InputError, PathLike, check_format, read_bytes, write_atomically

from ..catalog.records import differences, versions
from ..reports.report import EPISODES, REPORT_FILES
from .episodes import Row

RESULTS_FORMAT = 1
RECORD, _JOURNAL = "record.json", "journal.jsonl"

_FRESH = "pass --overwrite to replace it, or another --out"


class Journal:
    """Keeps each finished episode, so that the same command completes a run that was killed."""

    def __init__(
        self, folder: PathLike, config: dict[str, Any], origins: dict[str, Any], overwrite: bool
    ) -> None:
        self.folder = Path(folder)
        self.rows: list[Row] = []
        config = json.loads(json.dumps(config))
        if overwrite:
            for name in (RECORD, _JOURNAL, *REPORT_FILES):
                if (self.folder / name).is_file():
                    (self.folder / name).unlink()
        elif (self.folder / RECORD).exists():
            self.rows = self._finished_rows()
            stored = self._stored_config()
            if self.rows:
                self._check_same(stored, config)
        elif taken := [name for name in (_JOURNAL, *REPORT_FILES) if (self.folder / name).exists()]:
            raise InputError(f"{folder} already has a file {taken[0]}: {_FRESH}")

        # Written again, so that a line that was cut short does not spoil the next.
        write_atomically(self.folder / _JOURNAL, "".join(json.dumps(r) + "\n" for r in self.rows))
        if not self.rows:
            record = {"format_version": RESULTS_FORMAT, "config": config}
            record |= {"origins": origins, "versions": versions()}
            write_atomically(self.folder / RECORD, json.dumps(record, indent=2) + "\n")

    def add(self, row: Row) -> None:
        """Keep a finished episode."""
        with (self.folder / _JOURNAL).open("a", encoding="utf-8") as journal:
            journal.write(json.dumps(row) + "\n")

    def refuse(self, reason: str) -> None:
        """Stop, since the finished episodes belong to another configuration."""
        raise InputError(f"{self.folder} holds another evaluation ({reason}): {_FRESH}")

    def _check_same(self, stored: dict[str, Any], config: dict[str, Any]) -> None:
        for name, fingerprint in config["agents"].items():
            if stored.get("agents", {}).get(name, fingerprint) != fingerprint:
                self.refuse(f"the code, values or weights of {name} have changed")
        if changed := differences(stored, config):
            self.refuse(changed)

    def _stored_config(self) -> dict[str, Any]:
        path = self.folder / RECORD
        try:
            record = json.loads(read_bytes(path, "record"))
            version, config = record["format_version"], dict(record["config"])
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path} is damaged: {_FRESH}") from None
        check_format(path, version, RESULTS_FORMAT)
        return config

    def _finished_rows(self) -> list[Row]:
        path, rows = self.folder / _JOURNAL, []
        if not path.exists() and (self.folder / EPISODES).exists():
            raise InputError(f"{self.folder} has results but no {_JOURNAL}: {_FRESH}")
        for line in read_bytes(path, "journal").splitlines() if path.exists() else ():
            try:
                rows.append(dict(json.loads(line)))
            except (ValueError, TypeError):
                continue  # Its episode is played again.
        return rows
