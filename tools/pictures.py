"""Renders the manual's pictures: `python -m tools.pictures`. Needs LibreOffice and pdftoppm."""

import subprocess
import tempfile
from pathlib import Path

from crp_xl import soffice
from crp_xl.actions.fit import fit
from crp_xl.actions.report import export_report
from crp_xl.progress import silent
from crp_xl.reports.workbook import write_workbook
from crp_xl.tables.book import open_book
from tools.build import ROOT

EXAMPLE = ROOT / "workbooks" / "annuity_book.xlsx"
DOTS_PER_INCH = 96
LEFT, TOP, WIDTH = 40, 55, 715
"""The part of an A4 page inside its margins, in dots."""


def render(book: Path, name: str, height: int, scratch: Path) -> None:
    """The top of the workbook's first page."""
    soffice.run(scratch / "profile", "--convert-to", "pdf", "--outdir", str(scratch), str(book))
    frame = {"-r": DOTS_PER_INCH, "-x": LEFT, "-y": TOP, "-W": WIDTH, "-H": height}
    options = [str(word) for pair in frame.items() for word in pair]
    pdf, picture = scratch / f"{book.stem}.pdf", ROOT / "docs" / "pictures" / name
    subprocess.run(["pdftoppm", "-png", "-singlefile", *options, pdf, picture], check=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        parameters, report = scratch / "parameters.xlsx", scratch / "report.xlsx"
        write_workbook(parameters, fit(open_book(EXAMPLE), {}, silent).sheets[:1])
        export_report(open_book(EXAMPLE), "portfolio", report, {}, silent)
        render(EXAMPLE, "annuity_book", 740, scratch)
        render(ROOT / "workbooks" / "pension_scheme.xlsx", "pension_scheme", 540, scratch)
        render(parameters, "parameters", 730, scratch)
        render(report, "report", 780, scratch)


if __name__ == "__main__":
    main()
