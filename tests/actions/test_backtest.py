import openpyxl
import pytest

from benchmarks import backtests as real
from crp_xl.actions.backtest import backtest
from crp_xl.errors import InputError
from crp_xl.progress import silent
from crp_xl.reports.sheet import Chart
from crp_xl.reports.workbook import write_workbook
from crp_xl.tables.book import MemoryBook
from tests.support.histories import deaths_rows, history, wandering

ROWS = deaths_rows(history(wandering(1)))
BOOK = MemoryBook("book", {"Deaths": ROWS})


def headline(outcome):
    return {figure.label: figure.value for figure in outcome.headline}


def test_the_sheet_gives_the_headline_s_error_and_draws_the_outcomes(tmp_path):
    outcome = backtest(BOOK, {"origins": "2005, 2010", "horizon": "8"}, silent)
    figures = headline(outcome)
    assert (figures["Origins"], figures["Outcomes"]) == ("2005, 2010", 2 * 8 * 16)

    write_workbook(tmp_path / "out.xlsx", outcome.sheets)
    cells = list(openpyxl.load_workbook(tmp_path / "out.xlsx")["Backtest"].values)
    row = next([c for c in row if c is not None] for row in cells if "This model" in row[:2])
    assert row[1] == pytest.approx(figures["Mean absolute percentage error"])

    fan = next(b for b in outcome.sheets[0].blocks if isinstance(b, Chart) and b.bands)
    last = next(row for row in ROWS if row[:3] == [2018, "female", "50-54"])
    assert fan.title == "Female, 50-54"
    assert fan.series[-1].y[-1] == pytest.approx(1000 * last[3] / last[4])


@pytest.mark.parametrize(("years", "ahead"), [("1990-2010", 10), ("1990-2014", 4)])
def test_years_end_the_outcomes_unless_they_end_at_the_origin(years, ahead):
    outcome = backtest(BOOK, {"years": years, "origins": "2010"}, silent)
    assert headline(outcome)["Outcomes"] == 16 * ahead


def test_one_sex_and_excluded_years_are_backtested():
    book = MemoryBook("book", {"Deaths": [row for row in ROWS if row[1] != "female"]})
    outcome = backtest(book, {"origins": "2010", "exclude-years": "2008,2012"}, silent)
    assert headline(outcome)["Outcomes"] == 8 * 9


def test_a_fit_s_warning_names_its_origins():
    outcome = backtest(BOOK, {"origins": "1992"}, silent)
    assert any(
        text.startswith("Fit up to 1992: The data has 7 years")
        for text in map(str, outcome.warnings)
    )


@pytest.mark.parametrize("flags", [{"origins": "1994,soon"}, {"horizon": "0"}])
def test_a_bad_flag_is_named(flags):
    with pytest.raises(InputError, match=f"{next(iter(flags))}: found"):
        backtest(BOOK, flags, silent)


@pytest.mark.parametrize("country", real.COUNTRIES[:3])
def test_the_default_beats_lee_carter_with_honest_bands(shared, country):
    ours, theirs = real.backtest({"Deaths": real.in_bands(real.ages_of(country), 50, 89)}).compare()
    assert ours.error < 0.8 * theirs.error
    assert 0.85 <= ours.coverage <= 0.95
    assert ours.interval_score < theirs.interval_score


def test_the_paper_s_test_holds_most_outcomes_and_its_d_is_found_again(shared):
    # The paper: rates "mostly" fall in the 90% band, and d averages 0.22 on 1963-1997.
    tables = real.australia("deaths_all_causes")
    assert real.backtest(tables, **real.PAPERS_TEST, **real.PAPER).compare()[0].coverage > 0.7
    fitted = real.backtest(tables, **real.PAPERS_TEST, preset="paper", d="auto")
    assert fitted.trials[0].basis.d == pytest.approx(0.22, abs=0.03)


def test_life_expectancy_from_bands_is_within_0_15_of_that_from_single_ages(shared):
    assert real.life_expectancy_gaps(years=[2014]).mean() < 0.15
