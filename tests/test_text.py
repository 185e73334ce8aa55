import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from d65.errors import D65Error
from d65.limits import MAX_JSON_DEPTH
from d65.text import parse_json, read_json, read_text

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, newline):
    path = tmp_path / "table.csv"
    path.write_bytes(f"µm;Grün{newline}0,4;1{newline}".encode(encoding))
    assert read_text(path) == "µm;Grün\n0,4;1\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x89PNG\r\n", "PNG picture"),
        (b"PK\x03\x04abc", "save the sheet as CSV"),
        (b"\1\2\3\4 and more", "binary"),
        (b"\xef\xbb\xbf \n", "empty"),
        ("abc".encode("utf-16")[:-1], "cut short"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, content, cause):
    (tmp_path / "x").write_bytes(content)
    with pytest.raises(D65Error, match=f"x: .*{cause}"):
        read_text(tmp_path / "x")


def test_comments_are_dropped_but_not_inside_strings():
    text = '// a "note [\n{"url": "a://b/*c*/", /* {{ \n */ "n": 1} // end'
    assert parse_json(text) == {"url": "a://b/*c*/", "n": 1}


def test_nesting_is_read_up_to_the_limit():
    assert parse_json("[" * MAX_JSON_DEPTH + "]" * MAX_JSON_DEPTH)
    assert parse_json(json.dumps("[" * 100)) == "[" * 100


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[" * 10**5, "nested deeper"),
        ('{"a": 1, "a": 2}', "'a' is given twice"),
        ("[NaN]", "not a finite number"),
        ("[1e999]", "not a finite number"),
        ("9" * 5000, "not a finite number"),
        ('/* two\nlines */\n{"a": }', "line 3"),
    ],
    ids=range(6),
)
def test_bad_json_names_the_file_and_the_cause(tmp_path, text, cause):
    (tmp_path / "x.json").write_text(text)
    with pytest.raises(D65Error, match=f"x.json: .*{cause}"):
        read_json(tmp_path / "x.json")


def test_half_a_character_is_replaced():
    assert parse_json(r'{"name": "a\ud800"}') == {"name": "a\ufffd"}


@given(
    st.recursive(
        st.text() | st.integers(-(10**17), 10**17) | st.floats(-1e300, 1e300),
        lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
        max_leaves=8,
    )
)
def test_plain_json_is_read_unchanged(value):
    assert parse_json(json.dumps(value)) == value
