"""Passes Snakemake's log events to the progress bar of `kinetic-ising run`.

Snakemake finds a logger plugin by the name of its package, and imports every one that it finds.
"""

from collections.abc import Callable
from logging import LogRecord
from typing import ClassVar

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    """Hands each of Snakemake's log records to the `listener`, if there is one."""

    listener: ClassVar[Callable[[LogRecord], None] | None] = None

    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def emit(self, record: LogRecord) -> None:
        if LogHandler.listener:
            LogHandler.listener(record)
