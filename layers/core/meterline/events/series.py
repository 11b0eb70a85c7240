"""A series is one customer's events on one meter. A bucket is a UTC quarter of an hour of it."""

from typing import NamedTuple

from meterline.aws.packing import digest
from meterline.instants import DAY, MINUTE

BUCKET = 15 * MINUTE  # every time zone's midnight is a multiple of this
BUCKETS_A_DAY = DAY // BUCKET


class Series(NamedTuple):
    platform: str
    meter_id: str
    customer: str

    def partition(self, kind: str) -> str:
        return f"{kind}#{self.platform}#{digest(self.meter_id, self.customer)}"


def bucket_of(instant: int) -> int:
    return max(0, instant // BUCKET)


def day_of(bucket: int) -> int:
    return bucket // BUCKETS_A_DAY


def sortable(bucket_or_day: int) -> str:
    return f"{bucket_or_day:08}"
