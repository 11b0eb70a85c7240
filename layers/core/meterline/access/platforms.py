"""Platforms are tenants. One exists as soon as something names it."""

import re

from meterline.errors import Invalid, quoted

DEFAULT_PLATFORM = "default"

# A platform's id stands as it is in table keys, so it must never hold their separator.
PLATFORM_PATTERN = r"[A-Za-z0-9_.:-]{1,128}"
_ID = re.compile(PLATFORM_PATTERN)


def check_platform(platform: str, field: str) -> str:
    if not _ID.fullmatch(platform):
        message = f"A platform's id has 1 to 128 letters, digits, or any of _ . : -, unlike {quoted(platform)}."
        raise Invalid.of("INVALID_FIELD", field, message)
    return platform
