import pytest

from crp_xl.errors import InputError
from crp_xl.files import limits
from crp_xl.files.archive import Archive, zipped
from crp_xl.files.ooxml.package import Package

LINKS = b"""<Relationships>
<!-- a comment -->
<Relationship Id="a" Type="x/worksheet" Target="Sheets/My%20sheet.xml"/>
<Relationship Id="b" Type="x/styles" Target="/xl/styles.xml"/>
<Relationship Id="c" Type="x/theme" Target="..\\theme.xml"/>
<Relationship Id="d" Type="x/hyperlink" Target="other.xlsx" TargetMode="External"/>
</Relationships>"""
PARTS = {
    "xl/_rels/workbook.xml.rels": LINKS,
    "xl/sheets/my sheet.xml": b"",
    "xl/styles.xml": b"",
    "theme.xml": b"",
}


@pytest.mark.parametrize("opened", [Archive, Package])
def test_reading_and_editing_follow_relationships_to_the_same_parts(opened):
    assert opened(zipped(PARTS.items()), "a.xlsx").relationships("xl/workbook.xml") == [
        ("a", "worksheet", "xl/sheets/my sheet.xml"),
        ("b", "styles", "xl/styles.xml"),
        ("c", "theme", "theme.xml"),
    ]


def test_a_workbook_to_edit_has_the_limit_of_one_to_read_unless_we_wrote_it(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", len(LINKS) - 1)
    with pytest.raises(InputError, match="unpacked, is too large"):
        Package(zipped(PARTS.items()), "a.xlsx")
    ours = Package(zipped(PARTS.items()), "a.xlsx", is_ours=True)
    assert ours.content("xl/_rels/workbook.xml.rels") == LINKS
