"""References for rows that have none.

This recipe can never change: under another, every file already loaded would count again.
"""

import hashlib
import json
import re

from meterline import instants, quantities
from meterline_cli.importing.conversion import Draft
from meterline_cli.importing.table import fold

_FRACTION = re.compile(r"(-?\d+)[.,](\d*?)0*")


def fingerprint(meter: str, draft: Draft) -> bytes:
    """A hash of what a row means, and of nothing that depends on how it was saved."""
    meaning = [
        meter,
        draft.customer,
        instants.of(draft.timestamp) if draft.timestamp else None,
        sorted(
            [fold(name), quantities.plain(number), currency or ""] for name, (number, currency) in draft.values.items()
        ),
        sorted([fold(name), _unspelled(text)] for name, text in draft.properties.items()),
    ]
    return hashlib.sha256(json.dumps(meaning, separators=(",", ":")).encode()).digest()[:16]


def reference(fingerprint: bytes, occurrence: int) -> str:
    """Identical rows are each real usage, so the first, the second and so on have references of their own."""
    return f"row-{fingerprint.hex()}-{occurrence}"


def _unspelled(text: str) -> str:
    """A spreadsheet saves the property `true` as `TRUE`, and `1.50` as `1.5` or `1,5`."""
    if text in ("TRUE", "FALSE", "True", "False"):
        return text.lower()
    number = _FRACTION.fullmatch(text)
    return f"{number[1]}.{number[2]}".removesuffix(".") if number else text
