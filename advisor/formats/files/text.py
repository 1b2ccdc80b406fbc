"""Files as text, however they were saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from advisor.errors import InputError, UnknownFormatError
from advisor.formats.notes import note, quote

MB = 2**20
MAX_BYTES = 256 * MB
_SAMPLE = 200  # runs of foreign characters that a code page is judged by

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# In order of preference, where two fit equally well.
_CODE_PAGES = {
    "cp1252": "Windows-1252",
    "gb18030": "GBK",
    "cp1250": "Windows-1250",
    "cp1251": "Windows-1251",
    "cp932": "Shift JIS",
    "cp949": "Windows-949",
}
_SIGNS = "‰°²³µ€£§×±·–—‘’“”„…«»№\xa0"
_FOREIGN = r"[^\x00-\x7f]+"
_UNSEEN = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\ufeff\ud800-\udfff]")


def read_bytes(path: Path | str, limit: int = MAX_BYTES) -> bytes:
    try:
        with Path(path).open("rb") as file:
            size = Path(path).stat().st_size if Path(path).is_file() else 0  # a pipe has none
            data = b"" if size > limit else file.read(size or limit + 1)
    except OSError as error:
        raise InputError(error.strerror or str(error), path) from None
    except ValueError:
        raise InputError(f"{quote(path)} is not a file name") from None
    if max(size, len(data)) > limit:
        raise InputError(f"larger than the limit of {limit // MB} MB", path)
    return data


def read_text(path: Path | str, limit: int = MAX_BYTES) -> str:
    """The file's text, with every line ending as a line feed."""
    return decode(read_bytes(path, limit), path)


def decode(data: bytes, file: object) -> str:
    encoding = unicode_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or _is_mostly_utf8(data):
            line = error.object[: error.start].count(b"\n") + 1
            cause = "damaged text, or two encodings in one file: save it again as UTF-8"
            raise InputError(cause, file, f"line {line}") from None
        text = _decode_code_page(data, file)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def unicode_encoding(data: bytes) -> str:
    """By the byte-order mark, or by the zero bytes that UTF-16 puts beside digits."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def tidy(text: str) -> str:
    """A name as it looks: no stray spaces or invisible characters, and one form of each accent."""
    return " ".join(unicodedata.normalize("NFC", _UNSEEN.sub("", text)).split())


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    return len(re.findall("[\xc0-\u017f\u0410-\u044f\u2000-\ud7a3]", text)) > text.count("\ufffd")


def _decode_code_page(data: bytes, file: object) -> str:
    """No file says which code page it is in, so the choice is always reported."""
    best, best_fit, best_text = "", 0.5, ""
    for encoding in _CODE_PAGES if b"\0" not in data[:2000] else ():
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if (fit := _fit(text, encoding)) > best_fit:
            best, best_fit, best_text = encoding, fit, text
    if not best:
        raise UnknownFormatError("not text in a known encoding: save it as UTF-8", file)
    word = re.findall(rf"[A-Za-z]{{0,20}}{_FOREIGN}[A-Za-z]*", best_text[:MB])[:1]
    example = f" (as in {quote(word[0])})" if word else ""
    note(f"read as {_CODE_PAGES[best]}{example}; if that is wrong, save it as UTF-8", file)
    return best_text


def _fit(text: str, encoding: str) -> float:
    """The share of the foreign characters that look like writing in this code page."""
    scores: list[float] = []
    letters: set[str] = set()
    for _, found in zip(range(_SAMPLE), re.finditer(_FOREIGN, text), strict=False):
        run = found[0][:100]
        beside = text[found.start() - 1 : found.start()], text[found.end() : found.end() + 1]
        scores += [_run_fit(run, sum(map(str.isalpha, beside)), encoding)] * len(run)
        letters.update(run)
    fit = sum(scores) / len(scores)
    # Korean is always valid GBK, but many different Chinese characters are never all Korean.
    return fit + 0.01 if encoding == "cp949" and fit == 1 and len(letters) >= 12 else fit


def _run_fit(run: str, latin_neighbours: int, encoding: str) -> float:
    word = run.strip(_SIGNS)
    if encoding in ("cp1252", "cp1250"):
        if not word:
            return float(len(run) <= 2 and not (run in "²³µ£±" and latin_neighbours == 2))
        return float(
            word.isalpha() and len(word) <= 3 and latin_neighbours >= min(len(word) - 1, 1)
        )
    if encoding == "cp1251":
        spelt = re.fullmatch("[А-ЯЁІЇЄ]?[а-яёіїє]*|[А-ЯЁІЇЄ]+", word)
        return float(bool(spelt) and not latin_neighbours)
    return sum(_character_fit(character, encoding) for character in run) / len(run)


def _character_fit(character: str, encoding: str) -> float:
    """Each East Asian standard puts its signs and everyday characters first."""
    code = character.encode(encoding, "ignore")
    if len(code) != 2:
        return 0.0
    if encoding == "cp932":
        return 1.0 if code[0] <= 0x98 else 0.6
    if min(code) < 0xA1:
        return 0.3
    if encoding == "cp949":
        return float(code[0] <= 0xC8)
    if code[0] == 0xA2 and code[1] < 0xD9:  # list numbers such as ⒍, which is the Korean ‰
        return 0.3
    return 1.0 if code[0] <= 0xD7 else 0.6
