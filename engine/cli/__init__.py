"""The `isohypse` command. It translates options into one call of the library, and reports the outcome.

main         the entry point, and the exit statuses
process      settings that make the process start and end sooner
parser       the arguments, made from the declarations of the jobs
running      the calls to the library, and the summary line
console      the progress bar and the messages
description  the text that `isohypse info` prints
signals      stopping cleanly on SIGINT and SIGTERM
"""

from .main import main

__all__ = ["main"]
