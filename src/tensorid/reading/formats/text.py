"""Bytes to text, in the encodings and line ends that editors and spreadsheets write."""

import codecs
import re

from tensorid.errors import InputError

# UTF-32's little-endian mark begins with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)


def decode(data: bytes, name: str, code_page: str = "cp1252") -> str:
    """The text of a file, with `\\n` line ends and with a Markdown code fence blanked out.

    Digits and separators are the same bytes in every Windows code page. So text that is not Unicode is read
    in `code_page`, which can garble a label but not a number.
    """
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and 8 * data[:256].count(0) > len(data[:256]):
        encoding = "utf-16-le" if data[1:256:2].count(0) > data[:256:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or code_page, errors="replace")
    if control := re.search("[\0-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{name}: neither text nor a binary format that is read; line {line} has the byte {control[0]!r}"
        )
    # Python's csv module ends lines with \r\r\n on Windows, unless it is told not to.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text:
        text = _FENCE.sub("", text)
    if not text.strip():
        raise InputError(f"{name}: the file is empty")
    return text
