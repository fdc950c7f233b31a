"""The `epi-hyst` command. Each subcommand is one function in a module of its own."""

import sys

import typer

from ..errors import InputError

app = typer.Typer(
    help="Epidemics in which people and policy have memory.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"epi-hyst: {error}", file=sys.stderr)
        sys.exit(2)
