from types import SimpleNamespace

from crp_xl.notices import Notice, Severity
from crp_xl.reports.export.audit import warning_blocks


def test_the_first_page_has_the_gravest_warnings_whatever_they_say():
    warnings = [
        Notice("a", "Do not rely on this note.", severity=Severity.NOTE),
        Notice("b", "First."),
        Notice("c", "Second."),
        Notice("d", "Last.", severity=Severity.GRAVE),
    ]
    shown = [alert.text for alert in warning_blocks(SimpleNamespace(warnings=warnings))]
    assert shown == ["Last.", "First.", "Second.", "The audit sheet lists all 4 warnings."]
