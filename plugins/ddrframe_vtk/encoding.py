"""The data arrays of VTK's XML files: text, base64 or appended, plain or compressed."""

from __future__ import annotations

import binascii
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from ddrframe import Array, InputError, MeshFile
from ddrframe_vtk.grid import AGAIN

_TYPES = {
    **{f"{u}Int{8 * n}": f"{u.lower() or 'i'}{n}" for u in ("", "U") for n in (1, 2, 4, 8)},
    "Float32": "f4",
    "Float64": "f8",
    "String": "u1",
}


class Document:
    """The `root` element of a file, and the means to decode its arrays."""

    def __init__(self, path: Path) -> None:
        self.file = MeshFile(path)
        text, self.appended = self.file.data[self.file.position :], b""
        self.raw = False
        if tag := re.search(rb"<AppendedData([^<>]*)>\s*_", text):
            self.appended, self.raw = text[tag.end() :], b"raw" in tag[1]
            text = text[: tag.start()] + b"</VTKFile>"
        if b"<!ENTITY" in text:
            raise InputError(f"it defines XML entities, which VTK never writes; {AGAIN}")
        declared = re.match(rb"<\?xml[^>]*encoding=.(?i:iso-8859-1|latin-?1|windows-1252)", text)
        try:
            self.root = fromstring(text.decode("cp1252" if declared else "utf-8").lstrip())
        except (ParseError, UnicodeDecodeError) as error:
            raise InputError(f"it is cut off, or not XML ({error}); copy or {AGAIN}") from None
        self.order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.header = self.order + ("u8" if self.root.get("header_type") == "UInt64" else "u4")
        offsets = {number(e, "offset") for e in self.root.iter() if e.get("format") == "appended"}
        self.ends = dict(zip(sorted(offsets), [*sorted(offsets)[1:], len(self.appended)]))

    def array(self, element: Element) -> Array:
        """The flat values of a `DataArray`."""
        try:
            values = self._values(element)
        except InputError as error:
            raise InputError(f"the array {element.get('Name', '')!r}: {error}") from None
        if element.get("type") != "String":
            return values
        words = values.astype(np.uint8).tobytes().decode(errors="replace").split("\0")[:-1]
        return np.array([word[:200] for word in words], str)

    def _values(self, element: Element) -> Array:
        kind, form = _TYPES.get(element.get("type", "")), element.get("format", "ascii")
        if kind is None:
            raise InputError(f"the type {element.get('type')!r} is not known; {AGAIN}")
        text = "".join([element.text or "", *(child.tail or "" for child in element)]).encode()
        if form == "ascii":
            self.file.data, self.file.position = text, 0
            return self.file.numbers(float if kind[0] == "f" else int, "its text")
        if form == "appended":
            start = number(element, "offset")
            text = self.appended[start : self.ends[start]]
        data = self._unpacked(text if form == "appended" and self.raw else _base64(text))
        return np.frombuffer(data, self.order + kind, len(data) // int(kind[1]))

    def _unpacked(self, data: bytes) -> bytes:
        """The bytes after a header with their length, or with the sizes of compressed blocks."""
        file, compressor = self.file, self.root.get("compressor")
        file.data, file.position = data, 0
        count = int(file.binary(self.header, 1, "its header")[0])
        if not compressor:
            return file.binary("u1", count, "its data").tobytes()
        full, last, *sizes = file.binary(self.header, count + 2, "its header").tolist()
        blocks = [file.binary("u1", size, "its data").tobytes() for size in sizes]
        inflated = _lz4(blocks) if "LZ4" in compressor else MeshFile.inflate(b"".join(blocks))
        if count and len(inflated) != full * (count - 1) + (last or full):
            raise InputError(f"it does not have the size that its header gives; {AGAIN}")
        return inflated


def number(element: Element, name: str, default: str = "") -> int:
    value = element.get(name, default).strip()
    if not re.fullmatch("[0-9]{1,18}", value):
        raise InputError(f"{name} of <{element.tag}> is {value[:30]!r}, not a count; {AGAIN}")
    return int(value)


def _base64(text: bytes) -> bytes:
    """A header and its data may have been encoded apart, each with its own padding."""
    parts = b"".join(text.partition(b"<")[0].split()).split(b"=")
    try:
        return b"".join(
            binascii.a2b_base64(part + b"=" * (-len(part) % 4), strict_mode=True) for part in parts
        )
    except binascii.Error:
        raise InputError(f"its base64 text is damaged; copy or {AGAIN}") from None


def _lz4(blocks: list[bytes]) -> bytes:
    """LZ4 blocks: runs of literal bytes, each followed by a copy of earlier output.

    The format cannot grow more than 255 times.
    """
    out, at = bytearray(), 0

    def length(nibble: int) -> int:
        nonlocal at
        extra = 255 * (nibble == 15)
        while extra == 255:
            extra, at = block[at], at + 1
            nibble += extra
        return nibble

    try:
        for block in blocks:
            at = 0
            while True:
                token, at = block[at], at + 1
                size = length(token >> 4)
                out += block[at : at + size]
                if (at := at + size) >= len(block):
                    break
                back, at = block[at] | block[at + 1] << 8, at + 2
                size = length(token & 15) + 4
                out += (out[-back:][:size] * (size // back + 1))[:size]
    except (IndexError, ZeroDivisionError):
        raise InputError(f"its compressed data is damaged; copy or {AGAIN}") from None
    return bytes(out)
