"""The command line.

Each name in `COMMANDS` is a module here. Its docstring is its help, `add_arguments(parser)`
declares its options, and `run(args, clock)` returns an `Answer`. So that `--help` is instant, such
a module imports NumPy and the rest of ddrframe inside `run`.
"""

from __future__ import annotations

import argparse
import gc
import sys
from collections.abc import Sequence
from importlib import import_module

from ddrframe.cli import startup, terminal
from ddrframe.errors import InputError, SolveError
from ddrframe.progress import Clock, timing

COMMANDS = ("solve", "plot", "converge", "mesh", "verify", "examples", "plugins")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return the exit status: 0, or 2 for bad input, or 1 for anything else.

    Without `argv` this is the whole process, which it is then free to tune.
    """
    clock, parser = Clock(), _parser()
    args = parser.parse_args(argv)
    if args.command is None:
        parser.print_help(sys.stderr)
        return 2
    if argv is None:
        startup.tune_process()
    with terminal.reserved_output(whole_process=argv is None) as output:
        try:
            with timing(clock), terminal.Progress(clock):
                answer = args.command.run(args, clock)
            terminal.show(answer, args.json, output)
        except BrokenPipeError:
            return 1
        except KeyboardInterrupt:
            return terminal.fail("interrupted", 1)
        except InputError as error:
            return terminal.fail(str(error), 2)
        except (SolveError, OSError) as error:
            return terminal.fail(str(error), 1)
        except MemoryError:
            return terminal.fail("out of memory; lower the degree, or coarsen the mesh", 1)
    if argv is None:
        gc.freeze()  # spares the collections at exit
    return answer.status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ddrframe",
        description="The Discrete de Rham method on polyhedral meshes.",
        epilog="To begin: ddrframe solve trigonometric",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    parser.set_defaults(command=None)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in COMMANDS:
        module = import_module(f"ddrframe.cli.{name}")
        about = module.__doc__ or ""
        command = commands.add_parser(
            name, help=about.split("\n")[0], description=about, allow_abbrev=False
        )
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print one JSON object")
        command.set_defaults(command=module)
    return parser


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from importlib.metadata import version

        print(f"ddrframe {version('ddrframe')}")
        parser.exit()
