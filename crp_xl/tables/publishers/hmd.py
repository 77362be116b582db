"""Text files of the Human Mortality Database: period deaths and exposures."""

import re
from collections import defaultdict
from collections.abc import Sequence

from crp_xl.errors import InputError
from crp_xl.mortality.groups import SEXES
from crp_xl.notices import Notice
from crp_xl.tables import cells
from crp_xl.tables.publishers.counts import Counts, add_count, experience_tables
from crp_xl.tables.publishers.imported import Document, Imported, plain, remark

CREDIT = (
    "Human Mortality Database (HMD): Max Planck Institute for Demographic Research, University of "
    "California, Berkeley, and French Institute for Demographic Studies; www.mortality.org."
)
_HEADER = re.compile(r"^[ \t]*Year +(Age|Cohort|Female)\b.*", re.MULTILINE)
_TITLE = re.compile(r"(.+?),\s+(Deaths|Exposures?(?: to risk)?)\s*\(period\s+[0-9]+x1\)", re.I)
_MISSING = "."


def is_hmd(text: str) -> bool:
    return bool(_HEADER.search(text[:2000]))


def import_hmd(documents: Sequence[Document]) -> list[Imported]:
    """One table for each country."""
    countries: dict[str, tuple[Counts, Counts, list[Notice]]] = defaultdict(lambda: ({}, {}, []))
    for document in documents:
        heading = " ".join(document.text[:2000].strip().splitlines()[0].split())
        title = _TITLE.match(heading)
        if not title:
            raise InputError(
                f"{document.file} is headed '{heading[:80]}'. Expected the HMD's period deaths or "
                "exposures by single year, such as Deaths_1x1.txt and Exposures_1x1.txt."
            )
        deaths, exposures, notes = countries[title[1]]
        notes.append(remark(f"{heading}.", document.file))
        if missing := _read(document, deaths if title[2].lower() == "deaths" else exposures):
            text = f"{missing:,} figures marked as missing are left out."
            notes.append(Notice("missing_figures", text, document.file))
    return [
        table
        for country, (deaths, exposures, notes) in countries.items()
        for table in experience_tables(deaths, exposures, country, CREDIT, notes)
    ]


def _read(document: Document, counts: Counts) -> int:
    """Add the file's figures, and say how many are missing."""
    lines = [(n, line.split()) for n, line in enumerate(document.text.splitlines(), 1)]
    start = next(i for i, (_, fields) in enumerate(lines) if fields[:1] == ["Year"])
    header = [name.lower() for name in lines[start][1]]
    if not {"age", *SEXES} <= set(header):
        raise InputError(f"{document.file}: expected the columns Year, Age, Female and Male.")
    missing = 0
    for number, fields in lines[start + 1 :]:
        if not fields:
            continue
        where = f"{document.file}, line {number}"
        if len(fields) != len(header):
            raise InputError(f"{where}: found {len(fields)} figures, expected {len(header)}.")
        row = dict(zip(header, fields, strict=True))
        year, age = cells.whole_number(row["year"], where), cells.age_band(row["age"], where)
        for sex in SEXES:
            if row[sex] == _MISSING:
                missing += 1
            else:
                count = plain(cells.number(row[sex], where, minimum=0))
                add_count(counts, (year, sex, str(age)), count, where)
    return missing
