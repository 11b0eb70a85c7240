"""What is known of a set of quantities. An event is a set of one, so events and summaries fold alike."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

from meterline.events.event import Order
from meterline.quantities import EXACT


@dataclass(slots=True)
class Stats:
    count: int
    total: Decimal
    least: Decimal
    most: Decimal
    last: Decimal
    order: Order  # of the event that gave `last`

    @classmethod
    def of(cls, quantity: Decimal, order: Order) -> Self:
        return cls(1, quantity, quantity, quantity, quantity, order)

    def add(self, other: "Stats") -> None:
        self.count += other.count
        self.total = EXACT.add(self.total, other.total)
        if other.least < self.least:
            self.least = other.least
        if other.most > self.most:
            self.most = other.most
        if other.order > self.order:
            self.last, self.order = other.last, other.order

    def to_row(self) -> list[object]:
        return [self.count, *map(str, (self.total, self.least, self.most, self.last)), self.order]

    @classmethod
    def from_row(cls, row: list[Any]) -> Self:
        count, total, least, most, last, order = row
        return cls(count, Decimal(total), Decimal(least), Decimal(most), Decimal(last), tuple(order))
