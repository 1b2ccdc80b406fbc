from pathlib import Path

import pytest

from advisor.errors import InputError
from advisor.formats.files.output import check_outputs, write_file


def test_an_input_is_not_overwritten_under_any_name(tmp_path):
    source, link = tmp_path / "line.yaml", tmp_path / "link.csv"
    source.write_text("x")
    link.symlink_to(source)
    for output, given in [(source, source), (link, source), (source, Path(f"{source}#up"))]:
        with pytest.raises(InputError, match="also an input"):
            check_outputs([None, output], [None, given])


@pytest.mark.parametrize(
    ("names", "cause"),
    [(["."], "is a folder"), (["no/a.csv"], "no folder"), (["a.csv", "a.csv"], "two outputs")],
)
def test_outputs_that_cannot_be_written_are_refused(tmp_path, names, cause):
    with pytest.raises(InputError, match=cause):
        check_outputs([tmp_path / name for name in names])


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def disk_full(path, data):
        path.touch()
        raise OSError(28, "No space left on device")

    (tmp_path / "a.csv").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(InputError, match=r"a\.csv: cannot write: No space"):
        write_file(tmp_path / "a.csv", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_is_written_through_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(mode=0o600)
    link.symlink_to(real)
    write_file(link, "西")
    assert link.is_symlink()
    assert real.read_bytes() == "西".encode()
    assert real.stat().st_mode & 0o777 == 0o600
