"""Calls of the worksheet functions."""

from crp_xl import functions
from tests.released import inputs as i
from tests.released.case import Case, shortened
from tests.released.inputs import YEAR, changed, renamed, without

MONEY_FLOOR = 1e-6
"""Books are worth 1e6 to 1e9, so a difference of their sums is rounded at up to 1e-7."""

TABLES = {
    "unisex": i.UNISEX,
    "by sex": i.BY_SEX,
    "improving": i.IMPROVING,
    "calendar": i.CALENDAR,
    "short": i.SHORT,
    "select": i.SELECT,
}
FITS = {"basis": i.BASIS, "posterior": i.POSTERIOR}
BASES = TABLES | FITS
BOOKS = {
    **{f"mixed, {name}": (i.MIXED, basis) for name, basis in BASES.items()},
    **{f"{product}, basis": (book, i.BASIS) for product, book in i.ONE_PRODUCT.items()},
    "rated, by sex": (i.RATED, i.BY_SEX),
    "rated, posterior": (i.RATED, i.POSTERIOR),
    "negative amounts": (i.NEGATIVE, i.BASIS),
    "part counts": (i.PART_COUNTS, i.IMPROVING),
    "durations": (i.DURATIONS, i.SELECT),
    "birth dates": (i.BORN, i.IMPROVING),
    "risk classes": (i.SMOKERS, i.CLASSES),
    "no sex": (without(i.MIXED, "sex"), i.UNISEX),
    "few columns": (i.PLAIN, i.BY_SEX),
}
OWN_Q = {"own q": (i.OWN_Q, None), "own q, factors": (i.WEIGHTED, i.FACTORS)}
ASSUMPTIONS = ("age_rule=band", "d=0.3", "long_term_rate=0.015")
SOURCES = ("chance", "factors", "parameters", "chance,factors", "factors,parameters")
SIMULATION = "algorithm=simulation; seed=7; runs=4000"
METHODS = (
    "algorithm=panjer; unit=100",
    SIMULATION,
    "algorithm=simulation; runs=2000; deaths=bernoulli",
    "deaths=bernoulli; sources=chance; unit=500",
    "unit=250",
    "unit=7000",
)
LEVELS = [[0.005], [0.5], [0.995]]
YEARS = [[YEAR, YEAR + 10]]
AGES = [[50], [67], [84]]


def call(function, about, *arguments, is_refused=False):
    def ask():
        return shortened(getattr(functions, f"CRP_{function}")(*arguments))

    floor = MONEY_FLOOR if function in ("BEL", "SCR", "STANDARD_SCR") else Case.floor
    return Case(f"CRP_{function}: {about}", ask, floor=floor, is_refused=is_refused)


def _loss(about, book, basis, options=None, scenario=None):
    rest = (basis, YEAR, options, scenario)
    yield call("LOSS_QUANTILE", about, book, LEVELS, *rest)
    yield call("LOSS_SHORTFALL", about, book, 0.99, *rest)
    yield call("LOSS_MEAN", about, book, *rest)
    yield call("LOSS_STDEV", about, book, *rest)
    yield call("LOSS_SUMMARY", about, book, *rest)


def losses():
    for about, (book, basis) in (BOOKS | OWN_Q).items():
        yield from _loss(about, book, basis)
    for options in (*ASSUMPTIONS, *(f"sources={sources}" for sources in SOURCES)):
        yield from _loss(options, i.SMALL, i.POSTERIOR, options)
    for options in METHODS:
        yield from _loss(options, i.SMALL, i.BASIS, options)
    for options in (SIMULATION, "deaths=bernoulli; unit=500"):
        yield from _loss(f"mixed, {options}", i.MIXED, i.BY_SEX, options)
    for kind, scenario in i.SCENARIOS.items():
        yield from _loss(f"scenario of {kind}", i.MIXED, i.BASIS, None, scenario)
        yield call("SCENARIO_LOSS", kind, i.SMALL, LEVELS, scenario, i.POSTERIOR, YEARS)
    flu = [["cause", "factor"], ["flu", 2]]
    yield from _loss("own q, scenario", i.WEIGHTED, i.FACTORS, None, flu)
    yield call("LOSS_QUANTILE", "years by levels", i.BORN, LEVELS, i.BASIS, YEARS)
    yield call("LOSS_QUANTILE", "no year", i.SMALL, 0.995, i.BASIS)
    yield call("LOSS_SHORTFALL", "years by levels", i.SMALL, LEVELS, i.BASIS, YEARS)
    yield call("LOSS_MEAN", "years", i.BORN, i.CALENDAR, YEARS)
    yield call("LOSS_STDEV", "years", i.MIXED, i.POSTERIOR, YEARS)
    for about in ("mixed, basis", "annuity, basis", "own q, factors"):
        book, basis = (BOOKS | OWN_Q)[about]
        yield call("LOSS_TABLE", about, book, basis, YEAR)
    amounts = [[0], [300_000], [310_000], [320_000], [1e9]]
    yield call("LOSS_CDF", "years by losses", i.SMALL, amounts, i.BASIS, YEARS)
    amounts = [[1.5e6], [1.7e6], [2e6]]
    yield call("LOSS_CDF", "own q, scenario", i.WEIGHTED, amounts, i.FACTORS, None, None, flu)
    yield call("LOSS_QUANTILE", "10,500 monthly pensions", i.PENSIONS, LEVELS, i.BASIS, YEAR)
    yield call("LOSS_SUMMARY", "10,500 monthly pensions", i.PENSIONS, i.BASIS, YEAR)


def parts_of_losses():
    for about in ("mixed, basis", "negative amounts", "own q, factors"):
        book, basis = (BOOKS | OWN_Q)[about]
        for by in ("cause", "policy", "region", "product"):
            yield call("LOSS_CONTRIBUTIONS", f"{about}, by {by}", book, 0.99, by, basis, YEAR)
    for by in ("cause", "sex"):
        small = (i.SMALL, 0.95, by)
        yield call("LOSS_CONTRIBUTIONS", f"posterior, by {by}", *small, i.POSTERIOR, YEAR)
        rest = (i.BASIS, YEAR, None, i.SCENARIOS["factor"])
        yield call("LOSS_CONTRIBUTIONS", f"scenario, by {by}", *small, *rest)
    yield call("JOINT_LOSS", "small, by sex", i.SMALL, i.BY_SEX, YEAR)
    yield call("JOINT_LOSS", "small, basis", i.SMALL, i.BASIS, YEAR)
    yield call("JOINT_LOSS", "own q, factors", i.WEIGHTED, i.FACTORS)


def valuations():
    for about, (book, basis) in BOOKS.items():
        valued = (book, basis, YEAR, i.CURVE)
        yield call("BEL", f"{about}, flat", book, basis, YEAR, 0.03)
        yield call("BEL", f"{about}, by policy", *valued, None, "by=policy")
        yield call("BEL", f"{about}, by year", *valued, None, "by=year")
        yield call("SCR", about, *valued, None, "by=source")
        yield call("STANDARD_SCR", about, *valued)
    on_posterior = (i.MIXED, i.POSTERIOR, YEAR, 0.02)
    for by in ("region", "sex", "product", "age", "frequency"):
        yield call("BEL", f"by {by}", *on_posterior, None, f"by={by}")
    for by in ("region", "policy"):
        yield call("BEL", f"level, by {by}", *on_posterior, 0.9, f"by={by}")
    for name in ("runoff", "benefit"):
        book = renamed(i.MIXED, region=name)
        yield call("BEL", f"by a column named {name}", book, *on_posterior[1:], None, f"by={name}")
    for rate in (0, -0.01, 0.12):
        yield call("BEL", f"at {rate}", i.MIXED, i.BASIS, YEAR, rate)
        yield call("SCR", f"at {rate}", i.MIXED, i.BY_SEX, YEAR, rate)
    yield call("BEL", "years by levels", i.BORN, i.POSTERIOR, YEARS, i.CURVE, LEVELS)
    yield call("SCR", "years by levels", i.BORN, i.BASIS, YEARS, 0.02, LEVELS)
    small = (i.SMALL, i.POSTERIOR, YEAR, i.CURVE)
    for options in ASSUMPTIONS:
        yield call("BEL", options, *on_posterior, 0.9, options)
        yield call("STANDARD_SCR", options, *on_posterior, options)
    for options in (*ASSUMPTIONS, *(f"sources={sources}" for sources in SOURCES)):
        yield call("SCR", options, *small, None, options)
    for options in (*METHODS, "assets=5e6; coupon=0.03; by=source"):
        yield call("SCR", options, i.SMALL, i.BASIS, YEAR, 0.03, 0.99, options)
    unclassed = (without(i.SMOKERS, "risk_class"), i.CLASSES, YEAR, 0.03, None)
    yield call("BEL", "the first risk class", *unclassed)
    yield call("BEL", "risk_class=smoker", *unclassed, "risk_class=smoker")
    theirs = renamed(i.MIXED, amount="Cover in force", q_factor="Loading")
    mapping = [["column.amount", "Cover in force"], ["column.q_factor", "Loading"]]
    yield call("BEL", "column.NAME", theirs, i.BY_SEX, YEAR, 0.03, None, mapping)
    synonyms = renamed(i.BORN, amount="Sum Assured (£)", sex="Gender", birth_date="DOB")
    yield call("BEL", "synonyms", synonyms, i.BY_SEX, YEAR, 0.03, None, "by=Gender")
    large = (i.PENSIONS, i.BASIS, YEAR, i.CURVE)
    yield call("BEL", "10,500 monthly pensions", *large)
    yield call("SCR", "10,500 monthly pensions", *large, None, "by=source")
    yield call("STANDARD_SCR", "10,500 monthly pensions", *large)


def _one(**columns):
    return i.table([{"sex": "male", "age": 65, "amount": 1200, "count": 50} | columns])


def curves_at_their_ends():
    """Each policy with the shortest curve that serves, and with one a little shorter."""
    monthly = {"product": "annuity", "frequency": 12}
    ends = {
        "term": (_one(product="term", term=10), 10),
        "arrears": (_one(**monthly, term=5), 5),
        "advance": (_one(**monthly, term=5, timing="advance"), 59 / 12),
        "yearly advance": (_one(product="annuity", term=5, timing="advance"), 4),
        "whole life": (_one(product="whole_life"), 22),
        "yearly for life": (_one(product="annuity"), 21),
        "monthly for life": (_one(**monthly), 21 + 11 / 12),
    }
    for about, (book, last) in ends.items():
        life = (book, i.SHORT, YEAR)
        for function in ("BEL", "SCR", "STANDARD_SCR"):
            yield call(function, f"a curve that just reaches, {about}", *life, i.curve(last))
        short = i.curve(last - 0.05)
        yield call("BEL", f"a curve too short, {about}", *life, short, is_refused=True)


def policy_values():
    lives = (AGES, [list(i.SEXES)], YEAR)
    for name, basis in BASES.items():
        for product in i.PRODUCTS:
            term = None if product in ("whole_life", "annuity") else 12
            yield call("POLICY_VALUE", f"{product}, {name}", basis, product, *lives, 0.03, term)
    annuity = (i.IMPROVING, "annuity", *lives, i.CURVE)
    for frequency in i.FREQUENCIES:
        for timing in ("advance", "arrears"):
            options = f"frequency={frequency}; timing={timing}"
            yield call("POLICY_VALUE", options, *annuity, None, options)
            options += "; deferment=4; escalation=0.03; premium=0.5; lapse=0.05; surrender_value=2"
            yield call("POLICY_VALUE", options, *annuity, 20, options)
    for options in ("amount=1000; premium=30", "q_factor=12", "duration=0", "duration=2"):
        yield call("POLICY_VALUE", options, i.SELECT, "endowment", *lives, 0.03, 10, options)
    yield call("POLICY_VALUE", "ages by years", i.BASIS, "annuity", AGES, "F", YEARS, 0.03)
    liquid = (i.curve(20), 0.033, 0.12)
    yield call("SMITH_WILSON", "whole curve", *liquid)
    yield call("SMITH_WILSON", "maturities", *liquid, [[0.25, 7, 20, 60.5]])


def mortality():
    ages = [[50], [63], [85], [100], [120]]
    variants = {
        **{name: (basis, None, None) for name, basis in BASES.items()},
        **{options: (i.BASIS, None, options) for options in ASSUMPTIONS},
        "level": (i.POSTERIOR, 0.9, None),
        "duration=1": (i.SELECT, None, "duration=1"),
    }
    for about, (basis, level, options) in variants.items():
        lives = (basis, ages, "male", YEARS)
        yield call("DEATH_PROB", about, *lives, level, options)
        yield call("SURVIVAL_PROB", about, basis, AGES, "F", YEAR, [[0, 1, 15]], level, options)
        yield call("LIFE_EXPECTANCY", about, *lives, level, options)
    for options in ("view=period", "complete=true"):
        yield call("LIFE_EXPECTANCY", options, i.BASIS, ages, "F", YEARS, None, options)
    yield call("SURVIVAL_PROB", "view=period", i.BASIS, AGES, "M", YEAR, 10, None, "view=period")
    yield call("DEATH_PROB", "smoker", i.CLASSES, [60, 69], "M", YEARS, None, "risk_class=smoker")
    for name in ("improving", "short", "basis"):
        yield call("LIFE_TABLE", name, BASES[name], "female", YEAR)
    yield call("LIFE_TABLE", "view=period", i.POSTERIOR, "male", YEAR, "view=period")


def forecasts():
    people = [["sex", "age", "population"], ["F", "60-69", 9e4], ["M", "70-74", 4e4]]
    for name in ("improving", "basis", "posterior"):
        yield call("DEATH_RATE", name, BASES[name], AGES, "male", YEARS)
        yield call("DEATHS", name, BASES[name], people, YEARS)
    for options in (None, "d=0", "sources=chance", "sources=factors,parameters"):
        about = f"levels, {options or 'no options'}"
        yield call("DEATH_RATE", about, i.POSTERIOR, 72, "F", YEARS, LEVELS, options)
        yield call("DEATHS", about, i.POSTERIOR, people, YEARS, "circulatory", LEVELS, options)
    causes = [["other", "neoplasms", "circulatory"]]
    for about, level in (("best estimate", None), ("level", 0.9)):
        yield call("CAUSE_WEIGHT", about, i.POSTERIOR, AGES, "male", YEAR, causes, level)
        yield call("RISK_FACTOR", about, i.POSTERIOR, causes, [[2003], [2020]], level)
    yield call("LEADING_CAUSES", "all", i.BASIS, 80, "female", YEAR)
    yield call("LEADING_CAUSES", "two", i.BASIS, 52, "male", 2060, 2, "age_rule=band")
    yield call("BASIS_INFO", "posterior", i.POSTERIOR)
    yield call("BASIS_INFO", "risk classes", i.CLASSES)
    yield call("BASIS_INFO", "sigma", i.POSTERIOR, "sigma")
    yield call("BASIS_INFO", "sigma of a cause", i.BASIS, "sigma", "neoplasms")
    yield call("BASIS_INFO", "aic", i.CLASSES, "aic")


def tools():
    def by_handles():
        book, basis, curve = map(functions.CRP_LOAD, (i.MIXED, i.BASIS, i.CURVE))
        return functions.CRP_BEL(book, basis, YEAR, curve)

    yield Case("CRP_LOAD: handles for every table", by_handles)
    yield Case("CRP_VERSION: three numbers", lambda: len(functions.CRP_VERSION().split(".")[:3]))
    yield call("WHY", "a cell that has not failed", "Record!A1")


def warnings():
    pension = {"product": "annuity"}
    books = {
        "blank count": changed(i.PLAIN, count=lambda r: 2 if r["sex"] == "male" else None),
        "very high rating": _one(q_factor=150),
        "premium on a pension": _one(**pension, premium=10, lapse=0.1),
        "surrender value without lapses": _one(surrender_value=10),
        "a pension read as a sum assured": renamed(_one(), amount="Pension"),
        "older than the table": _one(age=112),
        "a risk class that only groups": _one(risk_class="smoker"),
        "two currencies": changed(i.PLAIN, Currency=lambda r: "EUR" if r["age"] % 2 else "GBP"),
        "an unread rating": _one(Rating="A"),
        "a title and a total": [
            ["Policies in force", None, None],
            ["sex", "age", "amount"],
            *(["F", 60 + n, 1000] for n in range(4)),
            ["Total", None, 4000],
        ],
        "the sum of the others": [
            ["sex", "age", "amount"],
            *(["F", 60, amount] for amount in (100, 200, 300, 400, 1000)),
        ],
        "dying twice": _one(**pension, age=105, count=2),
    }
    for about, book in books.items():
        yield call("LOSS_SUMMARY", about, book, i.BY_SEX, YEAR)
    yield call("LOSS_SUMMARY", "a factor without weights", without(i.WEIGHTED, "w_flu"), i.FACTORS)


def refusals():
    books = {
        "an amount that is text": _one(amount="tbc"),
        "no amount": without(_one(), "amount"),
        "no sex": without(_one(), "sex"),
        "no age": without(_one(), "age"),
        "an age below the table": _one(age=10),
        "a negative count": _one(count=-1),
        "an unknown product": _one(product="bond"),
        "a term of 0": _one(product="term", term=0),
        "an endowment without a term": _one(product="endowment"),
        "whole life with a term": _one(product="whole_life", term=10),
        "a deferred assurance": _one(product="term", term=10, deferment=2),
        "deferment past the term": _one(product="annuity", term=5, deferment=5),
        "daily payments": _one(product="annuity", frequency=365),
        "a lapse rate above 1": _one(lapse=3),
        "escalation in percent": _one(escalation=3),
        "a misspelt premium": _one(Premum=10),
        "an age far from the birth date": _one(birth_date="1940-03-25"),
        "own q with a life table": _one(q=0.01),
    }
    for about, book in books.items():
        yield call("BEL", f"refuses {about}", book, i.BY_SEX, YEAR, 0.03, is_refused=True)
    one, flu = _one(), [["cause", "factor"], ["flu", 2]]
    halves = _one(count=0.5)
    for function, about, *arguments in [
        ("BEL", "a rate in percent", one, i.BY_SEX, YEAR, 3),
        ("BEL", "a level without draws", one, i.BASIS, YEAR, 0.03, 0.9),
        ("BEL", "an unknown option", one, i.BASIS, YEAR, 0.03, None, "colour=red"),
        ("BEL", "an unknown column", one, i.BASIS, YEAR, 0.03, None, "by=branch"),
        ("BEL", "a year before the fit", one, i.BASIS, 1990, 0.03),
        ("BEL", "a life beyond working ages", one, i.CLASSES, YEAR, 0.03),
        ("BEL", "an unknown class", _one(term=2, risk_class="x"), i.CLASSES, YEAR, 0.03),
        ("SCR", "a curve under a year", one, i.BY_SEX, YEAR, i.curve(0.5)),
        ("SCR", "own q", i.WEIGHTED, i.FACTORS, YEAR, 0.03),
        ("LOSS_QUANTILE", "a level in percent", one, 99.5, i.BY_SEX, YEAR),
        ("LOSS_QUANTILE", "half a life", halves, 0.9, i.BY_SEX, YEAR, "deaths=bernoulli"),
        ("LOSS_MEAN", "no basis", one),
        ("LOSS_MEAN", "weights above 1", changed(i.WEIGHTED, w_flu=0.9), i.FACTORS),
        ("LOSS_MEAN", "an unknown cause", one, i.BASIS, YEAR, None, flu),
        ("DEATH_PROB", "ranges that do not pair", i.BASIS, AGES, [["F"], ["M"]], YEAR),
        ("BASIS_INFO", "dic without MCMC", i.CLASSES, "dic"),
    ]:
        yield call(function, f"refuses {about}", *arguments, is_refused=True)


CASES = [
    *losses(),
    *parts_of_losses(),
    *valuations(),
    *curves_at_their_ends(),
    *policy_values(),
    *mortality(),
    *forecasts(),
    *tools(),
    *warnings(),
    *refusals(),
]
