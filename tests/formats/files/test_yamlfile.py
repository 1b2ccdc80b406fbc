import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from advisor.formats.files.yamlfile import load_yaml, parse_yaml
from tests.support.files import refusal, write


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("18:30", "18:30"),
        ("8:30:00", "8:30:00"),
        ("1e3", 1000.0),
        ("-1.5E-2", -0.015),
        ("0123", 123),
        ("1_000", 1000),
        ("NO", "NO"),
        ("on", "on"),
        ("true", True),
        ("'12'", "12"),
        ("~", None),
        ("2025-02-30", "2025-02-30"),
    ],
)
def test_a_plain_value_means_what_it_looks_like(written, meant):
    assert parse_yaml(f"value: {written}", "f") == {"value": meant}


@pytest.mark.parametrize("name", ["NO", "0123", "0189", "1e3", "1.10", "true", "NULL", "12:30"])
def test_a_name_stays_as_written(name):
    assert parse_yaml(f"{{name: {name}, at: {name}}}", "f") == {"name": name, "at": name}


def test_a_few_aliases_and_merges_are_welcome():
    text = "a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}\nc: *a"
    assert parse_yaml(text, "f") == {
        "a": {"x": 1, "y": 2},
        "b": {"x": 1, "y": 3},
        "c": {"x": 1, "y": 2},
    }


def test_text_pasted_from_a_web_page_is_read():
    assert parse_yaml("```yaml\na:\n\xa0\xa0b:\xa01\n```\n", "f") == {"a": {"b": 1}}


BOMB = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(20))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: duplicate key 'a', first on line 1"),
        ('{"a": 1,\n"a": 2}', "line 2: duplicate key 'a'"),
        (BOMB, "aliases repeat more than the limit"),
        ("a: &a [*a]", "no anchor above"),
        ("a: " + "[" * 40 + "]" * 40, "nested deeper than the limit"),
        ("a: " + "[" * 100_000, "nest"),
        ('{"a":' * 100_000, "nested deeper than the limit"),
        ("a: !!python/name:math.pi", "is not supported"),
        ("a: 1\n---\nb: 2", "line 3: a second document"),
        ("a:\n\tb: 1", "line 2: indented with a tab"),
        ("a: [1, 2\nb: 3", "from line 1"),
        ("[1]: 2", "a key must be a plain word"),
        ("a: \x01", "control characters"),
        ("# nothing\n", "the file is empty"),
        ("- 1", "expected lines of `key: value`"),
    ],
    ids=lambda text: text[:20],
)
def test_a_faulty_file_is_refused_with_its_cause(tmp_path, text, message):
    assert message in refusal(load_yaml, write(tmp_path / "f.yaml", text))


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**9), 10**9) | st.floats(-1e30, 1e30),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from("abc"), inner),
    max_leaves=10,
)


@settings(derandomize=True, database=None, deadline=None, max_examples=50)
@given(VALUES)
def test_yaml_reads_json_as_the_standard_library_does(value):
    assert parse_yaml(f"value: {json.dumps(value)}", "f") == {"value": value}
