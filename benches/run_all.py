"""`make bench`: run the named benchmarks, or all, and print their tables as Markdown."""

import subprocess
import sys
from pathlib import Path

from harness import QUICK

HERE = Path(__file__).parent
NAMES = (
    "bursty",
    "continuous",
    "service_systems",
    "kernels",
    "theory",
    "fit",
    "reading",
    "analyze",
    "questions",
    "scaling",
    "rare_waits",
    "intervals",
    "criterion",
)


def main() -> None:
    for name in [word for word in sys.argv[1:] if word != "--quick"] or NAMES:
        if name not in NAMES:
            sys.exit(f"a benchmark's name must be one of {', '.join(NAMES)}, got {name!r}")
        command = [sys.executable, str(HERE / f"{name}.py"), *["--quick"] * QUICK]
        if name == "criterion":
            command = ["cargo", "bench", "-q", "-p", "burstq-core", "--bench", "kernels", "--"]
            command += ["--test"] * QUICK
        subprocess.run(command, cwd=HERE.parent, check=True)


if __name__ == "__main__":
    main()
