"""Reading a log in each format, beside another version of burstq.

    python benches/reading.py [FOLDER]

FOLDER holds the other version's `burstq` package. Without it, only this version is timed.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from analyze import events, tickets
from harness import ROUNDS, digits, duration, heading, row, size

# CPU time, after a first reading has loaded every module.
TIMER = """
import sys, time, burstq as bq, pandas as pd
source = sys.argv[1]
source = pd.read_pickle(source) if source.endswith(".pickle") else source
options = eval(sys.argv[2])
bq.read_log(source, **options)
start = time.process_time()
bq.read_log(source, **options)
print(time.process_time() - start)
"""


def logs(folder: Path) -> Iterator[tuple[str, int, Path, dict[str, object]]]:
    import pandas as pd

    rows = size(1e6)
    reals, options = events(rows)
    roles: dict[str, object] = {role: role for role in reals.columns}
    reals.write_csv(path := folder / "log")
    yield "CSV of reals", rows, path, roles | options
    table, options = tickets(rows)
    options |= roles
    table.write_csv(path, datetime_format="%F %T")
    yield "CSV of dates and words", rows, path, options
    table.write_csv(path, datetime_format="%d.%m.%Y %Hh%M")
    yield "CSV with date_format", rows, path, options | {"date_format": "%d.%m.%Y %Hh%M"}
    table.write_ndjson(path)
    yield "JSON Lines", rows, path, options
    table.head(rows // 10).write_json(path)
    yield "JSON", rows // 10, path, options
    table.write_parquet(path)
    yield "Parquet", rows, path, options
    table.head(rows // 20).write_excel(path)
    yield "xlsx", rows // 20, path, options
    pd.DataFrame({x.name: x.to_numpy() for x in table}).to_pickle(path := folder / "log.pickle")
    yield "pandas", rows, path, options


def seconds(path: Path, options: dict[str, object], version: str | None) -> float:
    variables = os.environ | ({"PYTHONPATH": version} if version else {})
    command = [sys.executable, "-c", TIMER, str(path), repr(options)]
    return float(subprocess.run(command, env=variables, stdout=subprocess.PIPE, check=True).stdout)


def main() -> None:
    other = next((x for x in sys.argv[1:] if Path(x, "burstq").is_dir()), None)
    heading("Reading a log", "Source", "Rows", "CPU time per row", "Other version's time over ours")
    with tempfile.TemporaryDirectory() as folder:
        for name, rows, path, options in logs(Path(folder)):
            ours, ratios = [], []
            for _ in range(min(ROUNDS, 3)):
                ours.append(seconds(path, options, None))
                ratios += [seconds(path, options, other) / ours[-1]] if other else []
            ratio = f"{digits(statistics.median(ratios))}×" if ratios else ""
            row(name, f"{rows:,}", duration(statistics.median(ours) / rows), ratio)


if __name__ == "__main__":
    main()
