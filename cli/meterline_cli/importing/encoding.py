"""Working out a text file's encoding, so that the readers only ever meet UTF-8."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from meterline.errors import quoted
from meterline_cli.failure import Failure
from meterline_cli.importing.options import Note

_CHUNK = 1 << 20
_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WINDOWS = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CANDIDATES = [*_WINDOWS, "cp874", "cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"]

# What other encodings turn into when they are read as Windows-1252, and Western European text does not have.
_NOT_WESTERN = re.compile(
    r"""[^\x00-\x7fÀ-ÏÑ-Üß-ïñ-üŒœ€£¥°µºª§©®™«»¿¡·\xa0\u2013\u2014\u2018\u2019“”„…•²³]  # a rare sign or letter
      | [À-ÿ]{3}(?<!ääö)(?<!ção)          # a word in another script
      | [a-z][À-Þ€£¥„…¿¡³ºª§©«][a-z]       # a capital or a sign inside a word
      | [£¥¿][À-ÿ]""",
    re.VERBOSE,
)


def as_utf8(path: Path, stated: str | None, copy: Path, note: Note) -> Path:
    """The path of the same text in UTF-8, without a byte-order mark."""
    with path.open("rb") as stream:
        start = stream.read(4096)
    encoding = _marked(start) or stated or _unmarked_utf16(start)
    if encoding is None:
        if _first_bad_line(path, "utf-8") is None:
            return path
        encoding = _legacy(path, note)
    if line := _first_bad_line(path, encoding):
        raise Failure(f"Line {line} is not {encoding} text. Mend it, or name the file's encoding with --encoding.")
    with path.open(encoding=encoding, newline="") as text, copy.open("w", encoding="utf-8", newline="") as out:
        while chunk := text.read(_CHUNK):
            out.write(chunk)
    return copy


def _marked(start: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS.items() if start.startswith(mark)), None)


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _first_bad_line(path: Path, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with path.open("rb") as stream:
        try:
            while chunk := stream.read(_CHUNK):
                line += decoder.decode(chunk).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            return line + error.object[: error.start].decode(encoding, "replace").count("\n")
        except UnicodeError:  # UTF-16 or UTF-32 was named, and there is no mark to give the byte order
            return line
    return None


def _legacy(path: Path, note: Note) -> str:
    cells = list(dict.fromkeys(islice(_cells_beyond_ascii(path), 5000)))
    if sum(map(_is_utf8, cells)) >= len(cells) / 2:
        raise Failure(
            f"The file is UTF-8, but line {_first_bad_line(path, 'utf-8')} is not. "
            "Mend that line, or name the file's encoding with --encoding."
        )
    sample = b"\n".join(cells)
    encoding = _single_plausible(sample) if _NOT_WESTERN.search(sample.decode("cp1252", "replace")) else "cp1252"
    example = quoted(cells[0].decode(encoding, "replace"))
    note(f"The file is not UTF-8. It is read as {encoding}, which gives {example}. If that is wrong, pass --encoding.")
    return encoding


def _single_plausible(sample: bytes) -> str:
    import charset_normalizer  # slow to import, and rarely needed

    matches = list(charset_normalizer.from_bytes(sample, cp_isolation=_CANDIDATES))
    # A customer's name read in the wrong encoding is another customer, so a close call goes to the user.
    plausible = [match for match in matches if match.chaos < 0.1 and match.coherence >= 0.3]
    if len(plausible) == 1 and len(sample) >= 100:
        return plausible[0].encoding
    first = sample.split(b"\n")[0]
    ranked = dict.fromkeys([match.encoding for match in matches] + _CANDIDATES)
    readings = {first.decode(encoding, "replace"): encoding for encoding in reversed(ranked)}
    choices = [f"\n  --encoding {name:<10}{quoted(text)}" for text, name in readings.items() if "\ufffd" not in text]
    raise Failure(
        "The file is not UTF-8, and its encoding is unclear. Pass the one that reads right:" + "".join(sorted(choices))
    )


def _cells_beyond_ascii(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        while chunk := stream.read(_CHUNK) + stream.readline(_CHUNK):
            if not chunk.isascii():
                yield from (cell for cell in re.split(rb'[\r\n\t,;"]', chunk) if not cell.isascii())


def _is_utf8(text: bytes) -> bool:
    return "\ufffd" not in text.decode("utf-8", "replace")
