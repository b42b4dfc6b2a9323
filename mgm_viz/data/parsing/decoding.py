"""The one place where bytes become text."""

import codecs
import re
from collections.abc import Callable, Iterator, Set
from contextlib import suppress

from mgm_viz.data.names import fold
from mgm_viz.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1254"),
    *("cp1255", "cp1256", "cp1257", "cp874", "mac_roman", "cp850"),
)
_SAMPLE_BYTES = 50_000
_LINE = re.compile(r"[^\r\n]*(?:\r{0,2}\n|\r)|[^\r\n]+")


def check_encoding(encoding: str) -> None:
    try:
        "x".encode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"{encoding!r} is not a known encoding. Use a name such as utf-8, cp1252 or cp932."
        ) from error


def decode(
    data: bytes,
    place: str,
    encoding: str | None,
    image_names: Callable[[], Set[str]],
    warn: Callable[[str], None],
) -> tuple[str, str]:
    """Text and its codec: by the byte-order mark, else ``encoding``, else UTF-8, else a code page.

    A code page is not marked in a file. The one under which the file names the images beside
    it (``image_names`` gives their folded stems) is right; any other choice is a guess, and
    says so.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(chosen or "utf-8")
    except UnicodeDecodeError as error:
        if chosen or _is_mostly_utf8(data):
            chosen = chosen or "utf-8"
            line = data[: error.start].decode(chosen, "replace").count("\n") + 1
            raise InputError(
                f"{place}, line {line}: a character is not valid {chosen}. Type it again, and "
                "save the file as UTF-8."
            ) from error
        text, chosen = _from_code_page(data, image_names(), warn)
    # Joining files leaves marks in the middle, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a"), chosen or "utf-8"


def encode_like(text: str, original: bytes, codec: str) -> bytes:
    """Text in the codec of ``original``, with its byte-order mark; UTF-8 if that can't hold it."""
    mark = next((mark for mark, _ in _MARKS if original.startswith(mark)), b"")
    if codec in ("utf-16", "utf-32") and mark:
        codec += "-le" if mark.startswith(codecs.BOM_UTF16_LE) else "-be"
    try:
        return mark + text.encode("utf-8" if mark == codecs.BOM_UTF8 else codec)
    except UnicodeEncodeError:
        return codecs.BOM_UTF8 + text.encode("utf-8", "replace")


def lines(text: str) -> Iterator[str]:
    """Lines with their ends, one at a time, so that a huge file is refused before it is split."""
    return (match.group() for match in _LINE.finditer(text))


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return 4 * text.count("\ufffd") <= foreign


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:400:2], data[1:400:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 3 and low.count(0) < len(low) / 10:
            return name
    return None


def _from_code_page(
    data: bytes, image_names: Set[str], warn: Callable[[str], None]
) -> tuple[str, str]:
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    sample = sample.rpartition(b"\n")[0] if len(sample) == _SAMPLE_BYTES else sample
    readings = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings[page] = fold(sample.decode(page))
    names = [name for name in image_names if not name.isascii()]
    found = {page: sum(name in text for name in names) for page, text in readings.items()}
    page = max(found, key=found.__getitem__)
    if found[page]:
        return data.decode(page, "replace"), page
    # Western words have an accent here and there; other scripts come out as runs of them.
    if page != "cp1252" or re.search(rb"[\x80-\xff]{3}", sample):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][@-~\x80-\xff]*", sample))
        guess = from_bytes(words, cp_isolation=list(readings)).best()
        page = guess.encoding if guess else page
    text = data.decode(page, "replace")
    example = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text)
    warn(
        f"it is not UTF-8 and was read as {page}, which gives “{example and example.group()}”. "
        "If names look wrong, save it as UTF-8 or give the encoding (--encoding)."
    )
    return text, page
