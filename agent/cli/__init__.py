"""The `wakeledger` command.

Each other module here that has a `commands` Typer adds its commands. They import the ledger and
the large libraries inside their functions, so that `--help` stays quick.
"""

import gc
import io
import os
import pkgutil
import sys
from importlib import import_module, metadata
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from agent.system._sharing import sharing
from agent.system._terminal import plain_streams, without_controls
from schemas.errors import WakeledgerError

_PANELS = {
    "Start": ("demo", "init", "run", "probe", "suggest", "broker", "user"),
    "Enter": ("record", "attach", "import", "imports", "withdraw"),
    "Look": ("voyages", "scores", "findings", "status", "events", "attachments"),
    "Report": ("report", "issue", "outbox", "export", "explain", "verify", "shore"),
    "Study": ("design", "fit", "compare", "retrofit", "inventory", "simulate", "profiles"),
    "Maintain": ("backup", "restore", "rebuild", "archive", "schema"),
}


class _InPanels(TyperGroup):
    """Lists the commands by what they are for."""

    def list_commands(self, ctx: object) -> list[str]:
        for panel, names in _PANELS.items():
            for name in self.commands.keys() & names:
                vars(self.commands[name])["rich_help_panel"] = panel
        listed = [name for names in _PANELS.values() for name in names if name in self.commands]
        return list(dict.fromkeys([*listed, *self.commands]))

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except Exception as error:  # Typer prints a usage error, which may quote a file's name
            if isinstance(message := getattr(error, "message", None), str):
                vars(error)["message"] = without_controls(message)
            raise


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"wakeledger {metadata.version('wakeledger')}")
        raise typer.Exit


def _options(
    context: typer.Context,
    folder: Annotated[
        Path,
        typer.Option(
            "--dir",
            envvar="WAKELEDGER_DIR",
            metavar="DIR",
            help="The ship's folder: ship.toml, the ledger and reports/.",
        ),
    ] = Path(),
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """An emissions agent for a ship's gateway. Start with: wakeledger demo"""
    context.obj = folder.absolute()
    context.with_resource(sharing(context.obj))


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=_InPanels,
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    add_commands(app, __name__)
    return app


def add_commands(app: typer.Typer, package: str) -> None:
    for module in pkgutil.iter_modules(import_module(package).__path__):
        commands = getattr(import_module(f"{package}.{module.name}"), "commands", None)
        if isinstance(commands, typer.Typer):
            app.add_typer(commands)


def main(arguments: list[str] | None = None) -> None:
    # The ledger's arrays are small: numpy's worker threads would only cost start-up and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A long period is very many small records, which the collector would walk in vain.
    gc.set_threshold(50_000, 20, 100)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a serial console may know only ASCII
        sys.stdout.reconfigure(errors="replace")
    try:
        with plain_streams():
            build_app()(arguments, prog_name="wakeledger")
    except WakeledgerError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))


def _fail(cause: str) -> None:
    print("wakeledger: " + without_controls(" ".join(cause.splitlines())), file=sys.stderr)
    raise SystemExit(1)
