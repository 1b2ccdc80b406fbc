"""The `advisor` command."""

import io
import sys
from importlib import import_module
from pkgutil import iter_modules
from typing import Annotated

import typer

from advisor import __version__
from advisor.cli import commands
from advisor.errors import InputError


def _show_version(asked: bool) -> None:
    if asked:
        print(f"advisor {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Energy-optimal driver advice for trains. It advises; it is no safety system.

    \b
    Example:
      advisor demo
    """


def build_app() -> typer.Typer:
    # Plain help, because importing rich would double the time that --help takes.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for module in iter_modules(commands.__path__):
        app.command(module.name)(import_module(f"{commands.__name__}.{module.name}").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Exits 0 when done, 1 when a check failed and 2 on bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a station's name must not fail in any locale
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app()(arguments, prog_name="advisor")
    except InputError as error:
        _refuse(error)
    except OSError as error:
        _refuse(InputError(error.strerror or str(error), error.filename))


def _refuse(error: InputError) -> None:
    print(f"advisor: {error}", file=sys.stderr)
    sys.exit(2)
