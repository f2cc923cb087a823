"""The one way that every reader takes text, whatever program saved it."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from brkga_core._base.errors import InputError
from brkga_core._base.memory import available_memory, in_units
from brkga_core._base.public import public

from .files import PathLike

Line = tuple[int, str]  # a line's number, from 1, and its text

_BLOCK = 1 << 20  # bytes read at a time, so that a file that is too large is noticed early
_MEMORY_PER_BYTE = 32  # what parsing may take for each byte of text
_GZIP = b"\x1f\x8b"
# Once so much text has come from so little gzip data, the rest is taken to unpack alike.
_BOMB_BYTES, _BOMB_RATIO = 1 << 25, 100
_MOST_READ_AHEAD = 1 << 13
_BYTE_ORDER_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it goes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {  # by the bytes that such a file opens with
    b"PK\x03\x04": "a zip archive or a spreadsheet: unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document: save it as CSV or plain text",
    b"BZh9": "compressed with bzip2: unpack it, or use gzip",
    b"\xfd7zXZ": "compressed with xz: unpack it, or use gzip",
    b"%PDF": "a PDF document",
}
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")  # marks of joined files, and DOS's end of file


@public("brkga_core")
class TextFile:
    """The `lines` of a file, which may be gzipped and in any common encoding and line ending."""

    def __init__(self, path: PathLike, may_be_empty: bool = False) -> None:
        self.path = path
        self._most_bytes = available_memory() // _MEMORY_PER_BYTE
        text = _INVISIBLE.sub("", self._decode(self._read())).replace("\N{MINUS SIGN}", "-")
        if not (may_be_empty or text.strip()):
            raise self.error("the file is empty")
        text = re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text
        self.lines = text.removesuffix("\n").split("\n")
        self._line_taken: int | None = None

    @property
    def text(self) -> str:
        """All the lines, each with a line feed after it."""
        return "\n".join(self.lines) + "\n"

    def numbered(self, comment: str | None = None) -> Iterator[Line]:
        """The lines that are not blank, stripped, and cut at the `comment` mark."""
        for number, line in enumerate(self.lines, 1):
            if text := (line.partition(comment)[0] if comment else line).strip():
                self._line_taken = number
                yield number, text
        self._line_taken = None

    def error(self, message: str, line: int | None = None) -> InputError:
        """An error to raise, which names the file and the line."""
        place = self.path if line is None else f"{self.path}, line {line}"
        return InputError(f"{place}: {message}")

    def _read(self) -> bytes:
        try:
            with Path(self.path).open("rb") as file:
                self._refuse_more_than_fits(os.fstat(file.fileno()).st_size)
                data = b"".join(self._blocks(file))
            return self._unpacked(data) if data.startswith(_GZIP) else data
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise self.error("the gzip data is damaged or cut off") from None
        except OSError as error:
            raise self.error(f"cannot read it: {error.strerror}") from None

    def _unpacked(self, packed: bytes) -> bytes:
        """It is measured first, so that a small file of endless text costs no memory."""
        source, size = _SmallReads(packed), 0
        for block in self._blocks(gzip.GzipFile(fileobj=source)):
            size += len(block)
            if size > _BOMB_BYTES and size > _BOMB_RATIO * source.tell():
                self._refuse_more_than_fits(size * len(packed) // source.tell())
        return gzip.GzipFile(fileobj=io.BytesIO(packed)).read()

    def _blocks(self, file: io.BufferedIOBase) -> Iterator[bytes]:
        size = 0
        while block := file.read(_BLOCK):
            if not size and not block.startswith(_GZIP):
                self._refuse_binary(block)
            size += len(block)
            self._refuse_more_than_fits(size)
            yield block

    def _refuse_more_than_fits(self, size: int) -> None:
        if size > self._most_bytes:
            raise self.error(
                f"more than {in_units(self._most_bytes)} of text would not fit in memory"
            )

    def _refuse_binary(self, opening: bytes) -> None:
        for mark, kind in _NOT_TEXT.items():
            if opening.startswith(mark):
                raise self.error(f"this is not text but {kind}")
        if bytes(8) in opening:  # even UTF-32 has no eight zeros on end
            raise self.error("this is binary data, not text")

    def _decode(self, data: bytes) -> str:
        encoding = _wide_encoding(data)
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise self.error(f"the {encoding.upper()} text is damaged or cut off") from None
            # Only names and comments are not ASCII, so a wrong code page changes no number.
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        if "\0" in text:
            raise self.error("this is binary data, not text")
        return text


def last_line_taken(file: TextFile) -> int | None:
    """Where a parser is that has not yet taken all that `numbered` gives."""
    return file._line_taken  # noqa: SLF001 - it is not for users


def stem_of(path: PathLike) -> str:
    """The file's name without its ending, and without .gz after that."""
    return Path(Path(path).name.removesuffix(".gz")).stem


class _SmallReads(io.BytesIO):
    """Its position tells how much gzip has unpacked, though gzip asks to read far ahead."""

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(size and min(size, _MOST_READ_AHEAD))


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the data is in one of them."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero in every other byte of ASCII text.
    opening = data[:400]  # a few lines are enough to tell
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if opening[start::2].count(0) > len(opening) // 4:
            return encoding
    return None
