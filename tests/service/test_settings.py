from functools import reduce
from pathlib import Path

import pytest
import yaml

from advisor.errors import InputError
from advisor.service.settings import Settings, load_settings, setting_names

EXAMPLE = Path(__file__).parents[2] / "config" / "settings.yaml"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "settings.yaml").write_text(text)
        return tmp_path / "settings.yaml"

    return write


def test_the_example_gives_every_setting_at_its_default():
    example = yaml.safe_load(EXAMPLE.read_text())
    for name in set(setting_names()) - {"broker.password"}:
        *sections, key = name.split(".")
        assert key in reduce(dict.get, sections, example), f"config/settings.yaml lacks {name}"
    assert load_settings(EXAMPLE).model_dump() == Settings().model_dump()


def test_the_environment_overrides_the_file_and_flags_override_both(file, monkeypatch):
    path = file("train_id: A\ndeadline_ms: 10\nbroker: {url: 'mqtt://a', keepalive_s: 9}")
    monkeypatch.setenv("ADVISOR_DEADLINE_MS", "20")
    monkeypatch.setenv("ADVISOR_BROKER_URL", "mqtt://b")
    monkeypatch.setenv("ADVISOR_GUIDANCE_PLANNER_BRAKING_MARGIN", "0.25")
    monkeypatch.setenv("ADVISOR_GUIDANCE_LEARNING", "false")
    settings = load_settings(path, broker="mqtts://c", train_id=None)
    assert (settings.train_id, settings.deadline_ms) == ("A", 20)
    assert (settings.broker.address, settings.broker.keepalive_s) == (("c", 8883, True), 9)
    assert (settings.guidance.planner.braking_margin, settings.guidance.learning) == (0.25, False)


def test_an_id_of_digits_stays_as_typed(monkeypatch):
    monkeypatch.setenv("ADVISOR_TRAIN_ID", "0123")
    assert load_settings().train_id == "0123"


def test_paths_in_a_file_start_from_its_folder(file, tmp_path):
    settings = load_settings(file("state_dir: here\njournal:\nbroker: {ca_file: /ca.pem}"))
    assert (settings.state_dir, settings.broker.ca_file) == (tmp_path / "here", Path("/ca.pem"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("deadline_sm: 5", "deadline_sm"),
        ("broker: {ulr: 'mqtt://a'}", "ulr"),
        ("guidance: {planner: {braking_margn: 0.1}}", "braking_margn"),
        ("deadline_ms: true", "deadline_ms"),
        ("deadline_ms: .nan", "deadline_ms"),
        ("deadline_ms: 0", "deadline_ms"),
        ("format: 2\nnovelty: 1", "reads format 1, not 2"),
        ("broker: {protocol: 4}", "protocol"),
        ("broker: {topic_prefix: 'trains/#'}", "'#' is not allowed"),
        ("broker: {topic_prefix: 'a//b'}", "cannot be empty"),
    ],
)
def test_a_slip_in_the_file_is_refused_by_name(file, text, words):
    with pytest.raises(InputError, match=f"settings.yaml.*{words}"):
        load_settings(file(text))


def test_a_slip_in_the_environment_is_refused_by_name(monkeypatch):
    monkeypatch.setenv("ADVISOR_METRICS_PORT", "many")
    with pytest.raises(InputError, match=r"^ADVISOR_METRICS_PORT: .*integer"):
        load_settings()
    monkeypatch.setenv("ADVISOR_DEADLINE", "20")
    with pytest.raises(InputError, match=r"^ADVISOR_DEADLINE: .*did you mean ADVISOR_DEADLINE_MS"):
        load_settings()


def test_a_variable_that_only_shares_the_prefix_is_noted_and_ignored(monkeypatch, caplog):
    monkeypatch.setenv("ADVISOR_SERVICE_PORT", "9464")
    assert load_settings() == Settings()
    assert "'ADVISOR_SERVICE_PORT' is not a setting" in caplog.text
    monkeypatch.setenv("ADVISOR_BROKR_URL", "mqtt://a")
    with pytest.raises(InputError, match="did you mean ADVISOR_BROKER_URL"):
        load_settings()


@pytest.mark.parametrize("name", ["+", "#", "a/b", "a+", "", "$SYS", "a b", "a\0", "a\n", "x" * 65])
def test_a_train_id_cannot_reach_beyond_its_own_topics(name):
    with pytest.raises(InputError, match=r"^--train-id"):
        load_settings(train_id=name)


@pytest.mark.parametrize(
    "url",
    ["localhost", "http://a", "mqtt://", "mqtt://a:0", "mqtt://a:x", "mqtt://a/b", "mqtt://["],
)
def test_a_bad_url_is_told_the_form_of_a_good_one(url):
    with pytest.raises(InputError, match=r"^--broker: .*mqtt://HOST:PORT"):
        load_settings(broker=url)


@pytest.mark.parametrize(
    "text", ["broker: {url: 'mqtt://me:hunter2@a'}", "broker: {username: me, password: hunter2}"]
)
def test_a_password_in_the_file_is_refused_without_being_repeated(file, text):
    with pytest.raises(InputError, match="password_file") as refused:
        load_settings(file(text))
    assert "hunter2" not in str(refused.value)


def test_a_password_from_the_environment_is_in_no_dump(monkeypatch):
    monkeypatch.setenv("ADVISOR_BROKER_PASSWORD", "hunter2")
    settings = load_settings()
    assert settings.broker.password.get_secret_value() == "hunter2"
    assert "hunter2" not in repr(settings) + settings.model_dump_json()
