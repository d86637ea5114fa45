"""Requests to a city: Open311's GeoReport v2, and the portals of New York, Chicago,
San Francisco, Boston, Los Angeles, Philadelphia, San Diego, Austin and Calgary."""

import polars as pl

from burstq.logs.reading.exports.description import Export
from burstq.logs.reading.request import Request

_MIDNIGHT = r"[ T](?:00:00:00(?:\.0+)?|12:00:00 AM)$"
_OPENED = (
    "requested_datetime,Created Date,Opened,open_dt,date_requested,Creation Date,"
    "sr_created_date,requested_date,open_date"
)


def _same_day_closures(chunk: pl.DataFrame, request: Request) -> pl.DataFrame:
    """Some cities give only the day of closing, which would put the quickest before their start."""
    if {chunk.schema.get(x) for x in ("arrival", "departure")} != {pl.String}:
        return chunk
    arrival = pl.col("arrival").str.strip_chars()
    day = pl.col("departure").str.strip_chars().str.replace(_MIDNIGHT, "")
    is_same = arrival.str.starts_with(day + " ") | arrival.str.starts_with(day + "T")
    is_same &= ~day.str.contains(":") & ~arrival.str.contains(_MIDNIGHT)
    request.count(
        "Requests closed on their first day, at no stated time, count as closed at once",
        chunk.select(is_same.sum()).item(),
    )
    return chunk.with_columns(departure=pl.when(is_same).then("arrival").otherwise("departure"))


REQUESTS_311 = Export(
    name="311 requests",
    signs=(
        "service_request_id,Complaint Type,Unique Key,SR_NUMBER,case_enquiry_id,case_topic,"
        "Responsible Agency,Service Request Number,Service Request (SR) Number,"
        "Problem (formerly Complaint Type)",
        _OPENED,
    ),
    arrival=_OPENED,
    departure=(
        "closed_datetime,Closed Date,Closed,closed_dt,date_closed,Close Date,Completion Date,"
        "sr_closed_date"
    ),
    groups=(
        "Agency,agency_responsible,Responsible Agency,OWNER_DEPARTMENT,department,Owner,"
        "Owning Department,sr_department_desc,assigned_department,case_record_type",
        "service_name,Complaint Type,Problem (formerly Complaint Type),SR_TYPE,Category,"
        "RequestType,type,SR Description,sr_type_desc",
        "Borough",
    ),
    id="service_request_id,Unique Key,SR_NUMBER,case_enquiry_id,CaseID,Service Request (SR) Number",
    status="status,case_status,status_description,SR Status,sr_status_desc",
    updated=(
        "updated_datetime,Resolution Action Updated Date,LAST_MODIFIED_DATE,Updated,UpdatedDate,"
        "Last Update Date,sr_updated_date"
    ),
    open="started,in process,duplicate (open)",
    done="duplicate (closed)",
    missing=("Unspecified",),
    date_order="mdy",
    has_impossible_rows=True,
    tidy=_same_day_closures,
)
