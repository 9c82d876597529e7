"""Opening the user's files: local ones only, of a size that fits in memory, in any encoding."""

import codecs
import os
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

from ...support import InputError, PathLike, one_of, read_bytes
from ..report import counted, listed, warn

MAX_FILE_MB = 100
"""A file is read whole, and takes about ten times its size in memory."""

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")  # How "surrogateescape" keeps what is not UTF-8.


@dataclass(frozen=True)
class Source:
    """A file to read.

    Attributes:
        kind: What messages call it, such as "lamppost file".
        part: The layer or sheet, which the user names as in `city.gpkg#lamps`.
        encoding: The code page to use if the file is not Unicode.
    """

    path: Path
    kind: str
    part: str | None = None
    encoding: str | None = None

    def __str__(self) -> str:
        return str(self.path)

    @property
    def suffix(self) -> str:
        """The file's extension, in lower case."""
        return self.path.suffix.lower()

    def text(self) -> str:
        """Decode the file: as Unicode if it is, else by `encoding`, else as Western European."""
        content = read_bytes(self.path, self.kind)
        text = self._decode(content).lstrip("\ufeff").rstrip("\x1a")
        if "\0" in text:
            raise InputError(f"{self} is not a text file: save it as CSV or GeoJSON")
        return text

    def choose_part(self, noun: str, names: list[str], suitable: list[str]) -> str:
        """Give the layer or sheet that the user named, or else the only suitable one."""
        if self.part is not None:
            return one_of(f"{noun} of {self}:", self.part, names)
        choices = suitable or names
        if not choices:
            raise InputError(f"{self} has no {noun}s")
        if len(choices) > 1:
            raise InputError(
                f"{self} has the {noun}s {listed(choices, 20)}: "
                f"choose one, as in '{self}#{choices[0]}'"
            )
        return choices[0]

    def _decode(self, content: bytes) -> str:
        marked = _marked_encoding(content)
        for encoding in filter(None, [marked] if marked else ["utf-8", self.encoding]):
            try:
                return content.decode(encoding)
            except UnicodeDecodeError:
                continue
        if marked or self.encoding:
            raise InputError(f"{self} is not valid {marked or self.encoding} text")
        mixed, strays = _STRAY_BYTE.subn(_as_western, content.decode(errors="surrogateescape"))
        if len(mixed) - len(mixed.encode("ascii", errors="ignore")) > 2 * strays:
            warn(f"{self} is UTF-8 but for {counted(strays, 'byte')}, read as Windows-1252")
            return mixed
        warn(
            f"{self} is not Unicode, so it was read as Windows-1252. Numbers are not affected; "
            "if names look wrong, give its encoding, such as cp1250"
        )
        return content.decode("cp1252", errors="backslashreplace")


def open_source(name: PathLike, kind: str, encoding: str | None = None) -> Source:
    """Check that `name` is a local file within the size limit."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"the {kind} must be a path, not {name!r}")
    if "://" in str(name) or str(name).startswith("/vsi"):
        raise InputError(f"the {kind} must be a local file: download {name} first")
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, TypeError):
        raise InputError(f"unknown encoding {encoding!r}: give one such as cp1252") from None
    path, part = Path(name), None
    try:
        if "#" in path.name and not path.exists():
            file_name, _, part = path.name.rpartition("#")
            path = path.parent / file_name
        size_mb = _size_bytes(path) / 1e6
    except (OSError, zipfile.BadZipFile) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the {kind} {path}: {reason}") from None
    if size_mb > MAX_FILE_MB:
        raise InputError(
            f"{path} holds {size_mb:,.0f} MB and the limit is {MAX_FILE_MB} MB: "
            "cut out the part that you need first, for example with QGIS or ogr2ogr"
        )
    return Source(path, kind, part, encoding)


def _size_bytes(path: Path) -> int:
    """Count what will be read: a workbook unpacked, a Shapefile with its attributes."""
    size = path.stat().st_size
    if not path.is_file():
        raise OSError("it is not a file")
    if path.suffix.lower() == ".xlsx":
        with zipfile.ZipFile(path) as workbook:
            return sum(member.file_size for member in workbook.infolist())
    if path.suffix.lower() == ".shp" and path.with_suffix(".dbf").is_file():
        return size + path.with_suffix(".dbf").stat().st_size
    return size


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="backslashreplace")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: every other byte of plain letters and digits is zero.
    even, odd = content[0:200:2].count(0), content[1:200:2].count(0)
    if abs(even - odd) > len(content[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
