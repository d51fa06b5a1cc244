"""The XML reader takes files as other tools write them, and never an entity."""

import pytest

from railmicro import InputError
from scenarios.formats.xml_file import read_xml, root_name

TEXT = '<?xml version="1.0" encoding="{}"?>\n<r:top xmlns:r="urn:x">\n<r:a r:n="Zürich"/></r:top>'


@pytest.mark.parametrize(
    "data",
    [
        TEXT.format("UTF-8").encode(),
        ("\n  " + TEXT.format("UTF-8")).encode("utf-8-sig"),
        TEXT.format("ISO-8859-1").encode("latin-1"),
        TEXT.format("UTF-16").encode("utf-16"),
        TEXT.format("UTF-16").encode(),
    ],
)
def test_encodings_and_namespaces(tmp_path, data):
    (tmp_path / "f").write_bytes(data)
    root = read_xml(tmp_path / "f")
    assert root_name(data) == root.tag == "top"
    assert (root[0].tag, root[0].attrib, root[0].line) == ("a", {"n": "Zürich"}, 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE a [<!ENTITY x "y">]><a>&x;</a>', "entity 'x'"),
        ('<!DOCTYPE a [<!ENTITY x SYSTEM "other.txt">]><a>&x;</a>', "entity 'x'"),
        ('<!DOCTYPE a SYSTEM "other.txt"><a>&x;</a>', "entity 'x'"),
        ("<a>" * 60, "nested over 50"),
        ("<a><b></a>", "line 1: this is not valid XML"),
        ('<?xml version="1.0" encoding="nonsense"?><a/>', "encoding 'nonsense'"),
    ],
)
def test_refusals(tmp_path, text, words):
    (tmp_path / "other.txt").write_text('<!ENTITY x "y">')
    (tmp_path / "f").write_text(text)
    with pytest.raises(InputError, match=words):
        read_xml(tmp_path / "f")
