"""Gathers the commands into one program."""

import pkgutil
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from .. import __version__


class _PlainCommand(TyperCommand):
    """Its help shows an argument by its name alone, without its Python type."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [each for each in self.params if each.param_type_name == "argument"]
        return ["[OPTIONS]", *(str(argument.metavar) for argument in arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for each in self.get_params(ctx):
            if record := each.get_help_record(ctx):
                name = each.metavar if each.param_type_name == "argument" else record[0]
                sections.setdefault(each.param_type_name, []).append((str(name), record[1]))
        for kind, rows in sections.items():
            with formatter.section(f"{kind.capitalize()}s"):
                formatter.write_dl(rows)


def command_modules() -> dict[str, ModuleType]:
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = {name: import_module(f".{name}", __package__) for name in names if name[0] != "_"}
    return {name: module for name, module in modules.items() if hasattr(module, "EXAMPLES")}


def make_app() -> typer.Typer:
    app = typer.Typer(
        help="Make machines follow a musician. Start with: beatgraph demo",
        epilog="For a command's options and examples: beatgraph COMMAND --help",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_options)
    for name, module in command_modules().items():
        title = "Examples:" if len(module.EXAMPLES) > 1 else "Example:"
        # \b keeps the lines from being joined into a paragraph.
        epilog = "\n".join(["\b", title, *(f"  {line}" for line in module.EXAMPLES)])
        work = getattr(module, name)
        summary = work.__doc__.partition(". ")[0].rstrip(".") + "."
        app.command(name, cls=_PlainCommand, epilog=epilog, short_help=summary)(work)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"beatgraph {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass
