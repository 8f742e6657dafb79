"""The `evalcore` command. Each subcommand's module is imported only when it runs."""

import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from evalcore import __version__, process
from evalcore.errors import ConfigError, nearest

COMMANDS = {
    "run": ("run", "evaluate systems, from a config or from flags, and write the report"),
    "check": ("check", "read all inputs, show how each was understood, and list every problem"),
    "init": ("init", "write a commented starter config"),
    "trec": ("trec", "trec_eval's flags and output, for one run or many"),
    "spot": ("spot", "P@5, P@10 and AP of one keyword-spotting result"),
    "bound": ("counts", "the guaranteed lower bound of a ratio such as 18/20"),
    "compare": ("counts", "whether two ratios such as 40/50 and 48/50 differ"),
    "plan": ("counts", "the test-set size for a wanted bound or difference"),
}


def _module_of(command: str) -> ModuleType:
    return import_module(f"evalcore.cli.{COMMANDS[command][0]}")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    command, *rest = (sys.argv[1:] if arguments is None else arguments) or [""]
    if command in ("-V", "--version"):
        print(f"evalcore {__version__}")
        return 0
    if command in ("", "-h", "--help"):
        lines = "\n".join(f"  {name:9}{summary}" for name, (_, summary) in COMMANDS.items())
        usage = f"usage: evalcore COMMAND [ARGUMENTS]\n\n{lines}\n\n`evalcore COMMAND --help` tells more."
        print(usage, file=sys.stdout if command else sys.stderr)
        return 0 if command else 2

    def dispatch() -> int:
        if command not in COMMANDS:
            raise ConfigError(f"unknown command {command!r}. {nearest(command, COMMANDS)}")
        status: int = getattr(_module_of(command), command)(rest)
        sys.stdout.flush()
        return status

    return process.guarded(dispatch)


def entry() -> None:
    """The console script."""
    process.keep_pandas_out()
    process.force_utf8_output()
    if sys.argv[1:] and sys.argv[1] in COMMANDS:
        with process.lasting_imports():
            _module_of(sys.argv[1])
        process.reuse_freed_memory()
    process.end(main())
