"""What the tests of reading share."""

import warnings
from functools import cache

import numpy as np
import typer

import burstq as bq
from burstq.cli.log_options import reading_a_log

NAN = np.nan
HOUR, DAY = 3600, 86400

_LOGS = []


def equal(found, expected):
    np.testing.assert_array_equal(found, expected)


def labels(log, column):
    group = log.groups[column]
    return [list(group.cells[code]) for code in group.codes]


def noted(log, words):
    return any(words in note for note in log.notes)


@cache
def _command():
    app = typer.Typer()
    app.command()(reading_a_log(lambda read: _LOGS.append(read())))
    return typer.main.get_command(app)


def by_flags(path, flags):
    """The log that a command reads with these flags."""
    with warnings.catch_warnings(action="ignore"):
        _command().main([str(path), *flags], standalone_mode=False)
    return _LOGS.pop()


def facts(log):
    groups = {column: labels(log, column) for column in log.groups}
    return log.columns(), log.abandoned, groups, log.levels, log.origin, log.since, log.end


def read(path, **options):
    """A log, once its recorded flags are seen to read the same log again."""
    log = bq.read_log(path, **options)
    np.testing.assert_equal(facts(by_flags(path, log._provenance.flags)), facts(log))
    return log
