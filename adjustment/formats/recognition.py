"""A file's format, from its first lines. This is apart from the readers, so that only the one needed is loaded."""

from __future__ import annotations

import re

GSI, SDR, RW5, M5, NIKON = "Leica GSI", "Sokkia SDR", "Carlson/TDS RW5", "Trimble/Zeiss M5", "Nikon RAW"
GSI_WORD = r"\d\d[\d.]{4}[+-]"
SIGNATURES = {
    GSI: re.compile(rf"\*?{GSI_WORD}[^,;\t]{{8}}(?:[^,;\t]{{8}})?(?:\s+{GSI_WORD}|\s*$)"),
    SDR: re.compile(r"00[A-Z]{2}SDR[23]"),
    RW5: re.compile(r"(?:--)?(?:JB,NM|MO,AD\d|OC,OP|SP,PN[^,]*,N |BK,OP|(?:SS|TR),OP[^,]*,FP)"),
    M5: re.compile(r"For[ _]M5 ?\|"),
    NIKON: re.compile(r"CO,\s*(?:\w+ raw data|Dist Units:|Angle Units:)", re.IGNORECASE),
}

_LINE_END = re.compile(r"\r{0,8}\n|\r")
# What a serial transfer leaves behind: padding, start and end marks, flow control, end of file.
_TRANSFER_MARKS = dict.fromkeys(b"\x00\x02\x03\x04\x11\x13\x1a")


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def is_xml(data: bytes) -> bool:
    return data[:1000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def is_gkf(data: bytes) -> bool:
    """Tell whether the bytes of a file are gama-local input."""
    return is_xml(data) and re.search(rb"<(\w+:)?gama-local[\s>]", data[:65_536].replace(b"\0", b"")) is not None


def instrument_format(text: str) -> str | None:
    """Return the name of the instrument format that the text is in, or None."""
    lines = [line.lstrip() for line in instrument_lines(text[:20_000]) if line.strip()]
    return next((name for line in lines[:100] for name, start in SIGNATURES.items() if start.match(line)), None)


def instrument_lines(text: str) -> list[str]:
    return _LINE_END.split(text.translate(_TRANSFER_MARKS))
