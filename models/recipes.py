"""What the recipes of the bundled models share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Collection
from contextlib import AbstractContextManager
from pathlib import Path

from ..base.parallel import available_cores
from ..base.workspace import NO_CHECKPOINTS, Workspace, passing_workspace
from ..cli.console import set_up_console


def recipe_parser(description: str, output: Path) -> ArgumentParser:
    set_up_console()
    parser = ArgumentParser(description=description)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=output)
    parser.add_argument("--jobs", type=int, default=available_cores())
    parser.add_argument("--checkpoints", type=Path, help="a folder to keep, so that a changed recipe redoes little")
    return parser


def language_recipe_parser(description: str, languages: Collection[str]) -> ArgumentParser:
    """For a recipe that makes one file for one language."""
    set_up_console()
    parser = ArgumentParser(description=description)
    parser.add_argument("lang", choices=languages)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("-o", "--output", type=Path)
    parser.add_argument("--jobs", type=int, default=available_cores())
    return parser


def recipe_workspace(args: Namespace) -> AbstractContextManager[Workspace]:
    if args.checkpoints:
        args.checkpoints.mkdir(parents=True, exist_ok=True)
    return passing_workspace(Workspace(args.checkpoints) if args.checkpoints else NO_CHECKPOINTS)
