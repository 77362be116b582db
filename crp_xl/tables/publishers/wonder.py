"""Exports of CDC WONDER: a row for each group, rows of totals, and the query under them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from crp_xl.errors import InputError
from crp_xl.files.delimited import split_rows
from crp_xl.mortality.groups import IDIOSYNCRATIC, SEXES
from crp_xl.notices import Notice
from crp_xl.tables import cells
from crp_xl.tables.publishers.imported import Document, Imported, Row, plain, remark
from crp_xl.tables.values import tidy

CREDIT = (
    "Centers for Disease Control and Prevention, National Center for Health Statistics; CDC WONDER."
)
_START = re.compile(r'^ *"?Notes *"? *([\t,;]).*\bDeaths\b', re.MULTILINE | re.IGNORECASE)
_HEAD = 5_000
_COUNT = re.compile(r"[0-9]{1,3}([,. '][0-9]{3})+")
_ROLES = {
    "year": re.compile(r"Year", re.IGNORECASE),
    "sex": re.compile(r"Gender|Sex", re.IGNORECASE),
    "age": re.compile(r".*Age Groups?|Single-Year Ages", re.IGNORECASE),
    "cause": re.compile(r".*(ICD|Cause|Injury|Drug).*", re.IGNORECASE),
}
_PARTS_OF_A_YEAR = re.compile(r"Month|Weekday|.*Week.*", re.IGNORECASE)
_NO_FIGURE = {"Suppressed", "Not Applicable", "Missing", "Not Available"}
_NO_AGE = "Not Stated"
_BOTH_SEXES = "persons"


@dataclass
class _Group:
    """One year, sex, age and risk class."""

    deaths: dict[str, float] = field(default_factory=dict)  # by cause
    total: float | None = None
    population: float | None = None


def is_wonder(text: str) -> bool:
    return bool(_START.search(text[:_HEAD]))


def import_wonder(documents: Sequence[Document]) -> list[Imported]:
    return [_Export(document).table() for document in documents]


class _Export:
    def __init__(self, document: Document) -> None:
        self.file = document.file
        start = _START.search(document.text[:_HEAD])
        assert start
        self.first_row = 2 + document.text.count("\n", 0, start.start())
        rows = split_rows(document.text[start.start() :], start[1], self.file)
        end = next((i for i, row in enumerate(rows) if row[:1] == ["---"]), len(rows))
        self.header, self.rows = [tidy(name) for name in rows[0]], rows[1:end]
        self.keys = list(map(cells.key, self.header))
        self.query = [row[0] for row in rows[end:] if row]
        self.notes = [
            remark(line.rstrip(".") + ".") for line in self.query if line.startswith("Dataset:")
        ]
        self.roles = self._roles()

    def table(self) -> Imported:
        groups = self._groups()
        causes = list(dict.fromkeys(cause for group in groups.values() for cause in group.deaths))
        if not causes:
            raise InputError(f"{self.file} has no deaths: they are all suppressed, or cut off.")
        if "cause" in self.roles:
            causes += self._rest(groups)
        year, sex = self._only_year(), self._only_sex()
        rows: list[Row] = [["year", "sex", "age", "risk_class", "cause", "deaths", "population"]]
        for (own_year, own_sex, age, risk_class), group in groups.items():
            labels: Row = [own_year or year, own_sex or sex, age, risk_class]
            rows += [[*labels, c, group.deaths.get(c, 0), group.population] for c in causes]
        if any(group.population is None for group in groups.values()):
            self.notes.append(
                Notice(
                    "missing_figures", "Some groups have no population: leave them out with --ages."
                )
            )
        used = [i for i in range(len(rows[0])) if any(row[i] not in ("", None) for row in rows[1:])]
        rows = [[row[i] for i in used] for row in rows]
        return Imported("Deaths", rows, CREDIT, tuple(self.notes), PurePath(self.file).stem)

    def _roles(self) -> dict[str, list[int]]:
        """The columns that the query groups by. Any that we do not know make the risk class."""
        if "deaths" not in self.keys:
            raise InputError(f"{self.file} looks like a CDC WONDER export, but has no 'Deaths'.")
        roles = defaultdict(list)
        for i, name in enumerate(self.header[1 : self.keys.index("deaths")], 1):
            if _PARTS_OF_A_YEAR.fullmatch(name):
                raise InputError(f"{self.file} is grouped by {name}, expected whole years.")
            if not name.lower().endswith(" code"):
                role = next((r for r, names in _ROLES.items() if names.fullmatch(name)), "class")
                roles[role].append(i)
                if role == "class":
                    self.notes.append(remark(f"{name} is read as the risk class."))
                if role == "cause" and "Cause List" in name:
                    self.notes.append(
                        Notice(
                            "overlapping_causes",
                            f"Some causes of the {name} hold others: keep one level.",
                        )
                    )
        if "age" not in roles:
            raise InputError(f"{self.file} has no ages. Export it again, grouped by age too.")
        return dict(roles)

    def _groups(self) -> dict[tuple[int | None, str, str, str], _Group]:
        groups: dict[tuple[int | None, str, str, str], _Group] = defaultdict(_Group)
        ageless = 0.0
        for number, row in enumerate(self.rows, self.first_row):
            where = f"{self.file}, row {number}"
            if not any(row):
                continue
            if len(row) != len(self.header):
                raise InputError(f"{where}: found {len(row)} cells, expected {len(self.header)}.")
            blank = {role for role, at in self.roles.items() if not all(row[i] for i in at)}
            text = {role: " / ".join(row[i] for i in at) for role, at in self.roles.items()}
            deaths = self._figure(row, "Deaths", where)
            # Of the totals, only those over all causes of one group tell us anything.
            over_causes = blank == {"cause"} and not any(row[i] for i in self.roles["cause"])
            if row[0] == "Total" and not over_causes:
                continue
            if text["age"] == _NO_AGE:
                ageless += 0 if over_causes else deaths or 0
                continue
            group = groups[self._labels(text, where)]
            group.population = self._figure(row, "Population", where) or group.population
            if over_causes:
                group.total = deaths
            elif deaths is None and "cause" not in text:
                raise InputError(f"{where}: the deaths are withheld. Export wider groups.")
            elif deaths is not None:
                if text.get("cause", "") in group.deaths:
                    raise InputError(f"{where}: repeats an earlier row, expected each group once.")
                group.deaths[text.get("cause", "")] = deaths
        if ageless:
            self.notes.append(
                Notice(
                    "unknown_age", f"{ageless:,.0f} listed deaths at an unknown age are left out."
                )
            )
        return groups

    def _labels(self, text: dict[str, str], where: str) -> tuple[int | None, str, str, str]:
        year = cells.whole_number(text["year"].split("(")[0], where) if "year" in text else None
        if (
            "(" in text.get("year", "")
            and (note := remark(f"Year {text['year']}.")) not in self.notes
        ):
            self.notes.append(note)
        sex = SEXES[cells.sex(text["sex"], where)] if "sex" in text else ""
        return year, sex, str(cells.age_band(text["age"], where)), text.get("class", "")

    def _figure(self, row: list[str], name: str, where: str) -> float | None:
        if name.lower() not in self.keys:
            return None
        if (text := tidy(row[self.keys.index(name.lower())])) in _NO_FIGURE:
            return None
        if _COUNT.fullmatch(text):  # WONDER's counts are whole, so 5.249 has no decimals.
            text = re.sub("[^0-9]", "", text)
        return plain(cells.number(text, f"{where}, column '{name}'", minimum=0))

    def _rest(self, groups: dict[tuple[int | None, str, str, str], _Group]) -> list[str]:
        """WONDER hides counts under ten, but its totals hold them. They become `other`."""
        rest = {
            k: g.total - sum(g.deaths.values()) for k, g in groups.items() if g.total is not None
        }
        hidden = (
            "A cause that the export leaves out of a group, as zero or suppressed, has 0 deaths"
        )
        if len(rest) < len(groups) or min(rest.values()) < 0:
            self.notes.append(
                Notice(
                    "suppressed_deaths",
                    f"{hidden}. There are no totals that the causes add up to, so deaths may be "
                    "missing or counted twice: export with totals, and group by the cause last.",
                )
            )
            return []
        if not any(rest.values()):
            self.notes.append(remark(f"{hidden}. The causes add up to the totals."))
            return []
        for labels, deaths in rest.items():
            groups[labels].deaths[IDIOSYNCRATIC] = deaths
        self.notes.append(
            remark(
                f"{hidden}. The {sum(rest.values()):,.0f} deaths that only the totals hold are the "
                f"cause '{IDIOSYNCRATIC}'."
            )
        )
        return [IDIOSYNCRATIC]

    def _only_year(self) -> int | None:
        for line in self.query:
            if found := re.fullmatch(r"Year(?:/Month)?: ([0-9]{4})", line):
                self.notes.append(
                    Notice(
                        "incomplete_import",
                        f"All rows are for {found[1]}. A fit needs several years.",
                    )
                )
                return int(found[1])
        if "year" not in self.roles:
            self.notes.append(
                Notice(
                    "incomplete_import",
                    "This cannot be fitted without years: export it grouped by Year too.",
                )
            )
        return None

    def _only_sex(self) -> str:
        for line in self.query:
            if found := re.fullmatch(r"(?:Gender|Sex): (Female|Male)", line):
                return found[1].lower()
        if "sex" not in self.roles:
            self.notes.append(
                Notice(
                    "incomplete_import",
                    f"The export has no sex, so each row is for '{_BOTH_SEXES}', which cannot be "
                    "fitted: the model is by sex. Export it again, grouped by Sex (or Gender) too.",
                )
            )
        return _BOTH_SEXES
