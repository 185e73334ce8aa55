import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from d65.media import boxes
from d65.media.boxes import Box, MalformedError, header_of, parse

BOXES = st.builds(Box, st.binary(min_size=4, max_size=4), st.binary(max_size=20))


@settings(derandomize=True, max_examples=50)
@given(st.lists(BOXES, max_size=4), st.binary(max_size=8))
def test_children_come_back_as_they_were_written(children, fields):
    (parent,) = parse(bytes(Box.of(b"meta", children, fields)))
    assert parent.children(len(fields)) == children


def test_sizes_may_be_long_or_run_to_the_end():
    assert header_of(b"mdat", 2**32) == b"\0\0\0\1mdat" + (2**32 + 16).to_bytes(8)
    content = b"\0\0\0\1long" + (18).to_bytes(8) + b"ab" + b"\0\0\0\0restcde"
    assert parse(content) == [Box(b"long", b"ab"), Box(b"rest", b"cde")]


def test_overruns_and_floods_are_refused(monkeypatch):
    with pytest.raises(MalformedError, match="past the end"):
        parse(b"\0\0\0\x20moov")
    monkeypatch.setattr(boxes, "MOST_BOXES", 10)
    with pytest.raises(MalformedError, match="over 10 boxes"):
        parse(bytes(Box(b"free")) * 11)
