"""Slurm's accounting records, as the manual page of sacct describes them."""

import polars as pl

from burstq.logs.reading.exports.description import Export
from burstq.logs.reading.request import Request
from burstq.logs.reading.table import side
from burstq.logs.reading.tasks.cells import as_text
from burstq.logs.wording import option

_STEP = r"^[0-9][0-9_+]*\.(?:[0-9+]+|batch|extern|interactive|[a-z]*\+)$"


def _jobs(chunk: pl.DataFrame, request: Request) -> pl.DataFrame:
    """Without job steps, and without a start for jobs that never ran."""

    def text(role: str) -> pl.Series:
        has_it = role in chunk.columns
        return as_text(chunk[role]) if has_it else pl.repeat("?", chunk.height, eager=True)

    job = text(side("job"))
    if chunk.schema.get(side("job"), pl.String).is_float() and job.str.ends_with(".0").all():
        job = job.str.strip_suffix(".0")  # whole numbers, as a spreadsheet holds them
    # A narrow column cuts "1234567_890.batch" short with a +. Steps have no partition or user.
    like_step = (text(side("owner")) == "") | text(side("name")).is_in(["batch", "extern"])
    is_step = job.str.contains(_STEP) | (job.str.ends_with("+") & like_step)
    if request.is_literal:
        what = f"Job steps were read as jobs, as they are not with {option('start')}"
        request.count(what, int(is_step.sum()))
        return chunk
    request.count("Job steps are not jobs, and were left out", int(is_step.sum()))
    if "wait" in chunk.columns:
        request.count(
            "Ask sacct for Start and End: Planned leaves out the time before a job is eligible, "
            "and does not show whether a cancelled job ran. Jobs read by it",
            int((~is_step).sum()),
        )
    if "start" in chunk.columns:
        if (text("start") == text(side("eligible"))).all():
            request.count(
                "Older versions of sacct --json give the time when a job became eligible as its "
                "start; if so, use --parsable2. Jobs with both times the same",
                chunk.height,
            )
        # Older versions give a job that was cancelled in the queue its end as its start.
        at_once = (text("start") == text("departure")) | (text("service") == "00:00:00")
        never_ran = text(side("state")).str.contains("CANCELLED|DEADLINE") & at_once
        chunk = chunk.with_columns(start=pl.when(~never_ran).then("start"))
    return chunk.filter(~is_step)


SACCT = Export(
    name="Slurm's sacct",
    signs=("JobID,JobIDRaw,Partition", "Submit,ExitCode,Elapsed,AllocCPUS"),
    arrival="Submit",
    start="Start",
    departure="End",
    wait="Planned,Reserved",
    service="Elapsed,ElapsedRaw",
    priority="Priority",
    groups=("Partition", "QOS", "Account"),
    status="State",
    open="suspended,requeued,resizing",
    missing=("Unknown", "INVALID"),
    tidy=_jobs,
    tidy_needs={
        "job": "JobID,JobIDRaw",
        "state": "State",
        "name": "JobName",
        "owner": "Partition,User",
    },
    advice="Run sacct again with --format JobID,Submit,Start,End,State,Partition",
)

SACCT_JSON = Export(
    name="Slurm's sacct",
    signs=("job_id", "time.submission"),
    arrival="time.submission",
    start="time.start",
    departure="time.end",
    priority="priority",
    groups=("partition", "qos", "account"),
    # A time that is not known is 0, or one of the two largest numbers of 32 bits.
    missing=("0", "4294967294", "4294967295"),
    tidy=_jobs,
    tidy_needs={"state": "state.current", "eligible": "time.eligible"},
)
