import socket

import pytest

from tests.support.service import CHANGPING, ROOT


def test_every_example_passes_and_nothing_is_connected_to(cli):
    files = sorted((ROOT / "config").glob("*.yaml"))
    with socket.create_server(("127.0.0.1", 0)) as broker:
        url = f"mqtt://127.0.0.1:{broker.getsockname()[1]}"
        finished = cli("check", *files, "--broker", url, "--json")
        broker.setblocking(False)
        with pytest.raises(BlockingIOError):
            broker.accept()
    kinds = {each["file"]: each["kind"] for each in finished.json["checked"]}
    assert kinds == {str(f): "settings" if f.stem == "settings" else "scenario" for f in files}


def test_it_says_what_it_found(cli):
    assert cli("check", CHANGPING, "--train-id", "T1").out.splitlines() == [
        "ok  settings: train T1, broker mqtt://127.0.0.1:1883, deadline 50 ms",
        f"ok  {CHANGPING}: 'Metro 176 t' from 'XEQ' to 'SMKXY', 5.1 km, 2 calls",
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("train_id: T1\ndedline_ms: 5", "line 2, dedline_ms: unknown key; did you mean"),
        ("broker: {username: T1, password_file: absent}", "absent: No such file"),
        ("state_dir: given.yaml", "must be a folder"),
        ("journal: {file: given.yaml}", "not a journal"),
        (CHANGPING.read_text().replace("mass_t", "mas_t"), "did you mean 'mass_t'"),
    ],
    ids=["key", "password", "state", "journal", "scenario"],
)
def test_a_fault_exits_2_with_one_message(cli, tmp_path, text, words):
    (tmp_path / "given.yaml").write_text(text)
    finished = cli("check", tmp_path / "given.yaml")
    assert (finished.status, finished.out, finished.err.count("\n")) == (2, "", 1)
    assert words in finished.err


def test_with_nothing_to_check_it_does_not_say_ok(cli):
    assert cli("check").status == 2
