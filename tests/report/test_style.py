import pytest

from advisor.errors import InputError
from advisor.report.style import mark_stations, plot_file


@pytest.mark.parametrize(
    ("name", "magic"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_name_chooses_the_kind_of_file(tmp_path, name, magic):
    with plot_file(tmp_path / name, 2, 2) as figure:
        figure.subplots().plot([0, 1])
    assert (tmp_path / name).read_bytes().startswith(magic)


def test_an_unknown_kind_of_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"), plot_file(tmp_path / "a.doc"):
        pass


def test_names_stay_text(tmp_path, capsys):
    with plot_file(tmp_path / "a.svg") as figure:
        mark_stations(figure.subplots(), [r"$\oops{$", "西二旗", "<b>"], [0, 0.5, 1])
    drawn = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert all(name in drawn for name in (r"$\oops{$", "西二旗", "&lt;b&gt;"))
    assert capsys.readouterr().err == ""


def test_a_character_that_no_font_has_gets_one_note(tmp_path, capsys):
    with plot_file(tmp_path / "a.png", 2, 2) as figure:
        figure.suptitle("\U000f0001\U000f0002")
    assert capsys.readouterr().err.count("no installed font") == 1


def test_a_plot_that_fails_leaves_the_old_file(tmp_path):
    (tmp_path / "a.png").write_text("old")
    with pytest.raises(ZeroDivisionError), plot_file(tmp_path / "a.png"):
        raise ZeroDivisionError
    assert (tmp_path / "a.png").read_text() == "old"
