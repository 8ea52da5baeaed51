"""`snakemake --logger mcm`: the display of `mcm run`. Snakemake finds it by this package's name."""

from logging import LogRecord

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):  # type: ignore[misc]
    writes_to_stream, writes_to_file = True, False
    has_filter, has_formatter, needs_rulegraph = True, False, False

    def __post_init__(self) -> None:
        from maia_cloudmask.cli.display import Display  # every Snakemake imports this package

        quiet = {each.name.lower() for each in self.common_settings.quiet or ()}
        self._display = Display(self.format, self.common_settings.dryrun, quiet)

    def emit(self, record: LogRecord) -> None:
        self._display.take(record)

    def close(self) -> None:
        self._display.end()
        super().close()
