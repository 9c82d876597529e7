"""What all commands share: help in sections, messages and errors, and default folders."""

import logging
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable
from contextlib import redirect_stdout
from itertools import count
from pathlib import Path
from typing import Any

import click

from rabs_gym.support import InputError

from ..core import PolicyError, WorkerError

_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


class Flag(click.Option):
    """The flag for a Python argument. It is passed on only if given."""

    def __init__(self, name: str, meaning: str, section: str = "Options", **options: Any) -> None:
        super().__init__([f"--{name.replace('_', '-')}", name], help=meaning, **options)
        self.section = section


class Command(click.Command):
    """Prints the text that its function returns. All else goes to standard error."""

    def __init__(self, name: str, run: Callable[..., str], flags: list[Any]) -> None:
        super().__init__(name, callback=run, help=run.__doc__, params=flags)

    def invoke(self, ctx: click.Context) -> None:
        """Run the command, and turn each kind of failure into a message and an exit status."""
        assert self.callback is not None
        given = {key: value for key, value in ctx.params.items() if value is not None}
        given = {key: value for key, value in given.items() if value is not False}
        handler = logging.StreamHandler(sys.stderr)
        logs = [logging.getLogger(name) for name in ("rabs_gym", "rabs_agents")]
        for log in logs:
            log.addHandler(handler)
            log.setLevel(logging.INFO)
        try:
            with warnings.catch_warnings(), redirect_stdout(sys.stderr):  # A policy may print.
                warnings.showwarning = lambda message, *_, **__: _say(f"Warning: {message}")
                result = self.callback(**given)
        except (InputError, PolicyError, WorkerError) as error:
            _say(f"Error: {error}")
            ctx.exit(_BAD_INPUT if isinstance(error, InputError) else _FAILED)
        except KeyboardInterrupt:
            _say("Interrupted.")
            ctx.exit(_INTERRUPTED)
        finally:
            for log in logs:
                log.removeHandler(handler)
        encoding = sys.stdout.encoding or "utf-8"
        click.echo(result.encode(encoding, "replace").decode(encoding))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the flags by section."""
        sections = defaultdict(list)
        for flag in self.get_params(ctx):
            if record := flag.get_help_record(ctx):
                sections[getattr(flag, "section", "Options")].append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def unused_folder(parent: str, stem: str) -> Path:
    """Give the first of parent/stem-1, parent/stem-2, ... that does not exist."""
    paths = (Path(parent) / f"{stem}-{number}" for number in count(1))
    return next(path for path in paths if not path.exists())
