"""Small files that expand past the memory of a process."""

import gzip
import subprocess
import sys


def expanding(start, repeated, gigabytes=3):
    piece = repeated * (2**24 // len(repeated))
    return gzip.compress(start) + gzip.compress(piece) * (64 * gigabytes)


def assert_survives(call, path):
    """With 3 GB of address space, a call on a file ends in a result or in an error of ours."""
    script = f"""
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (3_000_000 * 1024,) * 2)
from burstq import read_log
from burstq.logs.reading import read_values
path = sys.argv[1]
try:
    {call}
except (MemoryError, ValueError) as error:
    assert "log.csv" in str(error), error
"""
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
