"""`make mutants`: plant realistic faults one at a time, in a copy, and expect a test to fail."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RUST, PYTHON = "rust/core/src/", "python/burstq/"
TWIN, LAWS = "discrete/test_against_twin.py", "values/test_count_laws.py"
SHORT_PERIODS = RUST + "discrete/priority/short_periods.rs"
ENGINE = RUST + "continuous/"
QUEUES, SYSTEMS = "continuous/test_twin.py", "continuous/test_service_twin.py"

# The fault, its file, the right text, the wrong text, and the tests that should notice.
FAULTS = [
    ("a wait is one too long", RUST + "discrete/engine.rs",
     "add(departure - arrival)", "add(departure - arrival + 1)", TWIN),
    ("service comes before the arrival", RUST + "discrete/lindley.rs",
     "(*net).max(0);", "arrived.min(CAP) as i16;", TWIN),
    ("a task that arrives on another's turn does not overtake it", SHORT_PERIODS,
     "steps[lane] <= turn[lane]", "steps[lane] < turn[lane]", TWIN),
    ("only the later of two tied tasks is worked out again", SHORT_PERIODS,
     "(seen(tied).start..=tied)", "(tied..=tied)", TWIN),
    ("a newcomer wins a tie with an older task", RUST + "discrete/priority/mod.rs",
     "newcomer.arrival) < carried_key", "newcomer.arrival) <= carried_key", TWIN),
    ("the radix sort skips its low digit", RUST + "discrete/priority/newcomers.rs",
     "scatter(&tickets[..count], scratch, &mut low, 0);", "*scratch = *tickets;",
     TWIN + "::test_priority_queue_matches_twin"),
    ("the cutoff loses a task", RUST + "discrete/priority/carried.rs",
     "(batch.left - 1).into()", "batch.left.saturating_sub(2).into()", TWIN),
    ("a lazy batch counts one task too many", RUST + "discrete/source.rs",
     "/ batch.left as f64", "/ (batch.left + 1) as f64", "discrete/test_against_exact_values.py"),
    ("a class serves its carried tasks newest first", RUST + "discrete/classes.rs",
     "unserved.iter().rev()", "unserved.iter()", "discrete/test_options_against_twin.py"),
    ("the queue above a class counts the class itself", RUST + "discrete/by_priority.rs",
     "law.priority(rank) > self.level", "law.priority(rank) >= self.level",
     "discrete/test_options_against_twin.py"),
    ("the sampler's tail accepts every candidate", RUST + "counts/zeta_tail.rs",
     "trial < 1.0 - DROP ||", "trial < 1.0 ||", LAWS),
    ("the polylogarithm's derivative loses a term", RUST + "special/polylog.rs",
     " + f64::from(self.merged)", "", "theory/discrete/test_generating.py"),
    ("a value on an edge falls into the bin below", RUST + "histogram/cells.rs",
     "usize::from(bits >= edge) +", "usize::from(bits > edge) +", "values/test_histogram.py"),
    ("the heap's ties leave newest first", RUST + "priority_queue.rs",
     "self.0 < other.0", "self.0 ^ u128::from(u64::MAX) < other.0 ^ u128::from(u64::MAX)",
     "values/test_heap.py"),
    ("Bak-Sneppen may redraw the lowest twice", RUST + "fixed/bak_sneppen.rs",
     "other >= self.first", "other > self.first", "discrete/test_fixed_length.py"),
    ("a backtest learns from after its origin", PYTHON + "logs/forecast/origins.py",
     "self.choose(number + ORIGINS_PER_HORIZON)", "self.choose(number)", "logs/test_forecast.py"),
    ("patience forgets the tasks that were served", PYTHON + "logs/staffing/patience.py",
     "wait[~abandoned & (wait > 0)]", "wait[:0]", "logs/test_what_if.py"),
    ("all replicas share one stream", PYTHON + "simulation/driver.py",
     "seed_words(self.seed, self.index)", "seed_words(self.seed, 0)", "simulation"),
    ("a split path keeps the weight that went to its copies", RUST + "splitting/mod.rs",
     "path.weight *= kept;", "path.weight *= kept.max(1.0);", "estimation/test_split_runs.py"),
    ("the cap loses the mean beyond its table", PYTHON + "simulation/estimation/cells.py",
     "usual)) + self.beyond) /", "usual))) /", "estimation/test_estimate.py"),
    ("intervals ignore Student's correction", PYTHON + "numerics/intervals.py",
     "stdtrit(replicas - 1,", "stdtrit(10**6,", "comparison/test_compare.py"),
    ("an MMPP's arrivals see the time average", PYTHON + "theory/continuous/modulated.py",
     "self._joint @ self._model.interarrival.rates", "self._joint.sum(axis=1)",
     "theory/continuous/test_varying_arrivals.py"),
    ("a chord passes for smooth next to a pole", PYTHON + "theory/continuous/graded.py",
     "_SMOOTH = 5e-8", "_SMOOTH = 5e-2", "theory/continuous/test_graded.py"),
    ("a station is compared with its whole network", PYTHON + "comparison/selection.py",
     "self.quantity, **given)", "self.quantity)", "comparison/test_service_systems.py"),
    ("a store overlooks the records option", PYTHON + "sweeps/store.py",
     "span, piece.request.records,", "span, False,", "sweeps/test_sweep.py"),
    ("a store's replicas are read in the order of their names", PYTHON + "sweeps/store.py",
     "int(name[2]))", "name[2])", "sweeps/test_reading_a_store.py"),
    ("a saved run loses its last replica", PYTHON + "simulation/storage.py",
     "for replica in replicas]", "for replica in replicas[:2]]", "simulation"),
    ("Lindley's recursion takes the next task's service", ENGINE + "recursion/lindley.rs",
     "wait + (service - gaps[taken])", "wait + (draws[taken] - gaps[taken])",
     QUEUES + "::test_lindley_engine"),
    ("Lindley's busy period goes on if a task comes as it ends", ENGINE + "recursion/lindley.rs",
     "usize::from(left <= 0.0)", "usize::from(left < 0.0)", QUEUES + "::test_lindley_engine"),
    ("Lindley's queue lengths forget earlier blocks", ENGINE + "recursion/lindley.rs",
     "(present - taken) as u64,", "0,", QUEUES + "::test_lindley_engine"),
    ("a task abandons as its turn comes", ENGINE + "recursion/kiefer_wolfowitz.rs",
     "if wait > patience {", "if wait >= patience {", QUEUES + "::test_kiefer_wolfowitz_engine"),
    ("with infinite servers, an arrival goes before a departure", ENGINE + "recursion/infinite.rs",
     "event(arrival, earlier + index)", "event(arrival, 0)", QUEUES + "::test_infinite_servers"),
    ("the short queue's ties leave newest first", ENGINE + "recursion/short_queue.rs",
     "line[place - 1].key <= new.key", "line[place - 1].key < new.key", QUEUES),
    ("a long line spills its front into the heap", ENGINE + "station/line.rs",
     "drain(..self.leading.len() / 2)", "drain(self.leading.len() / 2..)",
     QUEUES + "::test_disciplines"),
    ("preempted work starts over", ENGINE + "station/mod.rs",
     "self.visits[rival.slot].remaining = remaining;", "", QUEUES),
    ("preemption after the shift has ended", ENGINE + "station/mod.rs",
     "self.in_service == self.on_duty", "self.in_service >= self.on_duty",
     "continuous/test_service_systems.py"),
    ("a departure comes before the change of shift", ENGINE + "calendar/mod.rs",
     "self.timetable.next <= due.time &&", "self.timetable.next < due.time &&", SYSTEMS),
    ("decimal times are added as floats", PYTHON + "simulation/continuous/ticks.py",
     "candidates[0] if needed else None", "None", "continuous/test_ties.py"),
    ("a class does not wait for its own earlier tasks", PYTHON + "theory/continuous/waits.py",
     "/ (1 - self.overtaking) / (1 - self.ahead)", "/ (1 - self.overtaking) ** 2",
     "theory/continuous/test_reference.py"),
    ("the Laplace inversion keeps its aliases", PYTHON + "theory/continuous/inversion.py",
     "_DAMPING = 28.0", "_DAMPING = 8.0", "theory/continuous/test_reference.py"),
    ("a steep power law takes the exponent of a heavy one", PYTHON + "theory/discrete/tails.py",
     "if law.gamma < 3:", "if law.gamma < 4:", "theory/test_tails.py"),
    ("a class is overtaken by its own later arrivals", PYTHON + "theory/discrete/tagged.py",
     "roots(part, higher)", "roots(part, at_least)", "theory/discrete/test_several_services.py"),
    ("a varying inflow runs backwards", PYTHON + "theory/population/inflow.py",
     "rates[kept])", "rates[kept][::-1])", "theory/continuous/test_blanchard_hongler.py"),
    ("a case takes its first departure", PYTHON + "logs/reading/tasks/cases.py",
     '("departure", np.fmax)', '("departure", np.fmin)', "logs/test_reading_options.py"),
    ("job steps count as jobs", PYTHON + "logs/reading/exports/slurm.py",
     "chunk.filter(~is_step)", "chunk", "logs/test_exports.py"),
    ("Kaplan-Meier forgets the open tasks", PYTHON + "numerics/kaplan_meier.py",
     " + len(censored) - np.searchsorted(censored, times)", "",
     "logs/test_analysis.py"),
    ("a task that gave up in time meets the target", PYTHON + "logs/time_waited.py",
     "return self.served & (", "return ~self.waiting & (", "logs/test_targets.py"),
    ("a task from before observation is at risk from age 0", PYTHON + "logs/waits.py",
     "entered if len(entered) else None", "None", "logs/test_who_and_when.py"),
]  # fmt: skip


def build(copy):
    options = {"CARGO_PROFILE_RELEASE_LTO": "off", "CARGO_PROFILE_RELEASE_CODEGEN_UNITS": "64"}
    options |= {"CARGO_PROFILE_RELEASE_OPT_LEVEL": "1", "CARGO_INCREMENTAL": "1"}
    options |= {"PYO3_BUILD_EXTENSION_MODULE": "1", "PYO3_PYTHON": sys.executable}
    command = ["cargo", "build", "--quiet", "--release", "-p", "burstq-bindings"]
    subprocess.run(command, cwd=copy, env=os.environ | options, check=True)
    shutil.copy(copy / "target/release/lib_core.so", copy / PYTHON / "_core.abi3.so")


def passes(copy, tests):
    command = [sys.executable, "-B", "-m", "pytest", "-x", "-q", "--hypothesis-profile=unshrunk"]
    done = subprocess.run(
        [*command, *(f"tests/{name}" for name in tests)],
        cwd=copy,
        env=os.environ | {"PYTHONPATH": str(copy / "python")},
        capture_output=True,
        text=True,
    )
    if done.returncode not in (0, 1):
        sys.exit(f"pytest could not run:\n{done.stdout}{done.stderr}")
    return done.returncode == 0


def main():
    chosen = [fault for fault in FAULTS if all(word in fault[0] for word in sys.argv[1:])]
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "burstq")
        unwanted = shutil.ignore_patterns("target", ".*", "__pycache__", "*.so")
        shutil.copytree(ROOT, copy, ignore=unwanted)
        build(copy)
        if not passes(copy, {fault[-1] for fault in chosen}):
            sys.exit("the tests fail without any fault")
        for name, file, right, wrong, tests in chosen:
            text = (copy / file).read_text()
            if right not in text:
                sys.exit(f"{file} no longer holds {right!r}: update this fault")
            (copy / file).write_text(text.replace(right, wrong, 1))
            build(copy)
            survived = passes(copy, [tests])
            (copy / file).write_text(text)
            print("MISSED" if survived else "caught", name, sep=": ", flush=True)
            missed += survived
    sys.exit(f"{missed} of {len(chosen)} faults were missed" if missed else 0)


if __name__ == "__main__":
    main()
