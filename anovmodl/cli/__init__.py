"""Arguments in, exit codes out."""

from anovmodl.cli.commands import main

__all__ = ["main"]
