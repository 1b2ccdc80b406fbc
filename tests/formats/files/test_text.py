import pytest

from advisor.formats.files.text import MB, decode, read_text, tidy
from tests.support.files import refusal, write

TEXT = "station,坡度(‰)\nZürich,1\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_unicode_is_read_without_a_word(encoding, ending, caplog):
    assert decode(TEXT.replace("\n", ending).encode(encoding), "f") == TEXT
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Gradient (‰),Zürich,Genève,Västerås", "cp1252"),
        ("Gradient (‰)", "cp1252"),
        ("Größe,Châtelet – Les Halles", "cp1252"),
        ("Łódź,Wrocław,Białystok", "cp1250"),
        ("车站名称,公里标(m)", "gbk"),
        ("name,西二旗", "gbk"),
        ("Gradient(‰)", "gbk"),
        ("车站A1,车站A2", "gbk"),
        ("Москва,Тула", "cp1251"),
        ("東京,しながわ", "cp932"),
        ("서울,부산,대전,동대구,광명,천안아산", "cp949"),
    ],
)
def test_a_code_page_is_recognised_and_reported(text, encoding, caplog):
    assert decode(text.encode(encoding), "f") == text
    assert "read as" in caplog.text


def test_two_encodings_in_one_file_are_refused_with_the_line():
    data = "Zürich\nGenève\n".encode() + "Köln\n".encode("cp1252")
    assert "line 3: damaged text, or two encodings" in refusal(decode, data, "f")


def test_a_picture_is_not_text():
    assert "not text" in refusal(decode, b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "f")


def test_a_file_past_the_limit_is_refused(tmp_path):
    assert "limit of 1 MB" in refusal(read_text, write(tmp_path / "f", b" " * (MB + 1)), MB)


def test_a_missing_file_is_named(tmp_path):
    assert "absent.yaml: No such file" in refusal(read_text, tmp_path / "absent.yaml")


def test_names_lose_what_cannot_be_seen():
    assert tidy(" \x1b[31mZu\u0308rich\xa0 HB\x1b[0m\0") == "Zürich HB"
