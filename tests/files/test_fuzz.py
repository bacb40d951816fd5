"""Whatever is done to a good file, the readers give a result or a `SquidlabError`."""

import copy
import tomllib
from contextlib import suppress
from pathlib import Path

import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from squidlab import SquidlabError
from squidlab.files.lesson_file import open_any
from tests.support.strategies import repeatable

FIXTURES = Path(__file__).parents[1] / "fixtures"
SOURCES = [(FIXTURES / name).read_bytes() for name in ("format-2.toml", "lesson.toml")]
DOCUMENTS = [tomllib.loads(source.decode()) for source in SOURCES]


def places(node):
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from places(node[key])


KNOWN = [(key, node[key]) for each in DOCUMENTS for node, key in places(each) if isinstance(key, str)]
VALUES = st.recursive(
    st.sampled_from([value for _, value in KNOWN]).map(copy.deepcopy)
    | st.one_of(st.text(), st.integers(), st.floats(), st.booleans(), st.dates(), st.times()),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=3,
)


def read(path, content):
    path.write_bytes(content)
    with suppress(SquidlabError):
        open_any(path)


@repeatable(200)
@given(document=st.sampled_from(DOCUMENTS).map(copy.deepcopy), data=st.data())
def test_wrong_missing_and_misplaced_values(tmp_path, document, data):
    node, key = data.draw(st.sampled_from(list(places(document))))
    change = data.draw(st.sampled_from(["replace", "remove", "add"]))
    if change == "remove":
        del node[key]
    else:
        if change == "add" and isinstance(node, dict):
            key = data.draw(st.sampled_from(KNOWN))[0]
        node[key] = data.draw(VALUES)
    read(tmp_path / "file.toml", tomli_w.dumps(document).encode())


@repeatable(200)
@given(
    source=st.sampled_from(SOURCES),
    start=st.integers(0, 3000),
    length=st.integers(0, 20) | st.just(3000),
    patch=st.binary(max_size=6) | st.text("\"'“”[]{}=.,#\n\r\\\u00a0−", max_size=4).map(str.encode),
)
def test_damaged_bytes(tmp_path, source, start, length, patch):
    start %= len(source)
    read(tmp_path / "file.toml", source[:start] + patch + source[start + length :])
