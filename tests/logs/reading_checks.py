"""What the tests of reading share."""

import warnings

import numpy as np
import typer
from typer.testing import CliRunner

import burstq as bq
from burstq.cli.log_options import reading_a_log

NAN = np.nan
HOUR, DAY = 3600, 86400


def equal(found, expected):
    np.testing.assert_array_equal(found, expected)


def labels(log, column):
    group = log.groups[column]
    return [list(group.cells[code]) for code in group.codes]


def noted(log, words):
    return any(words in note for note in log.notes)


def by_flags(path, flags):
    """The log that a command reads with these flags."""
    app, logs = typer.Typer(), []
    app.command()(reading_a_log(lambda read: logs.append(read())))
    with warnings.catch_warnings(action="ignore"):
        done = CliRunner().invoke(app, [str(path), *flags], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return logs[0]


def facts(log):
    groups = {column: labels(log, column) for column in log.groups}
    return log.columns(), log.abandoned, groups, log.levels, log.origin, log.since, log.end


def read(path, **options):
    """A log, once its recorded flags are seen to read the same log again."""
    log = bq.read_log(path, **options)
    np.testing.assert_equal(facts(by_flags(path, log._provenance.flags)), facts(log))
    return log
