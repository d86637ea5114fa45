"""`make packages`: install burstq each way into a clean environment, and run the main job there.

The source distribution is installed with the lowest dependencies that pyproject.toml allows, and
the tests then run against that installation.
"""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
MAIN_JOB = "simulate bursty --lam 0.3 --mu 1 --gamma 2.5 --steps 1e8 --seed 1 --json --plot w.png"
EXACT_SHARE_THAT_WAITS = 1 - 0.4431369162

ENVIRONMENT = {k: x for k, x in os.environ.items() if k not in ("PYTHONPATH", "RUSTFLAGS")}
# One build folder, so that the dependencies are compiled once.
ENVIRONMENT["CARGO_TARGET_DIR"] = str(ROOT / "target" / "packages")


def run(*command, cwd):
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=cwd, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}\nfailed: {' '.join(words)}")
    return done.stdout


def install_and_run(folder, *requirements):
    venv.create(folder, with_pip=True)
    python = folder / "bin" / "python"
    run(python, "-m", "pip", "install", "--quiet", "--no-compile", *requirements, cwd=folder)
    result = json.loads(run(folder / "bin" / "burstq", *MAIN_JOB.split(), cwd=folder))
    measured = result["comparison"]["rows"][0]["measured"]
    assert abs(measured / EXACT_SHARE_THAT_WAITS - 1) < 0.02, measured
    assert (folder / "w.png").read_bytes().startswith(b"\x89PNG")
    print(f"{folder.name}: the main job ran; P(wait > 0) = {measured:.4f}", flush=True)
    return python


def lowest_dependencies():
    project = PROJECT["project"]
    extras = (name for extra in project["optional-dependencies"].values() for name in extra)
    return [name.replace(">=", "==") for name in (*project["dependencies"], *extras)]


def main():
    with tempfile.TemporaryDirectory() as name:
        work, maturin = Path(name), Path(sys.executable).with_name("maturin")
        run(maturin, "build", "--release", "--locked", "--quiet", "--out", work, cwd=ROOT)
        run(maturin, "sdist", "--out", work, cwd=ROOT)
        [wheel], [sdist] = work.glob("*.whl"), work.glob("*.tar.gz")
        assert "-cp311-abi3-" in wheel.name, wheel.name

        python = install_and_run(work / "wheel", wheel)
        [package] = (work / "wheel").glob("lib/*/site-packages/burstq")
        assert (package / "py.typed").exists()
        assert (package / "_core" / "heap.pyi").exists()
        (work / "log.csv").write_text("opened\n1\n2\n")
        command = [python, "-m", "burstq", "analyze", work / "log.csv", "--arrival", "opened"]
        refusal = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True).stderr
        assert "pip install" in refusal, refusal

        install_and_run(work / "git", f"git+{ROOT.as_uri()}")

        tools = PROJECT["dependency-groups"]["test"]
        python = install_and_run(work / "sdist", sdist, *lowest_dependencies(), *tools)
        # Old releases warn about one another, which is no fault of burstq's.
        quiet = ["-W", "ignore::DeprecationWarning", "-p", "no:cacheprovider"]
        report = run(
            python, "-m", "pytest", "-q", "-n", "2", "--dist", "worksteal", *quiet, cwd=ROOT
        )
        print("lowest dependencies:", report.splitlines()[-1])


if __name__ == "__main__":
    main()
