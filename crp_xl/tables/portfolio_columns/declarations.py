"""Every Portfolio column, once. Its reading, headers, option and row in the manual follow.

A new sum of money needs only a declaration with `is_size`, and a leg that pays it.
"""

from functools import cache

from crp_xl.tables import cells
from crp_xl.tables.cells import A_RATE, RATES, Bounds
from crp_xl.tables.portfolio_columns import words
from crp_xl.tables.portfolio_columns.kinds import (
    Dates,
    Names,
    Number,
    Percent,
    PortfolioColumn,
    Scope,
    Words,
)

_NOT_NEGATIVE = Number(Bounds(minimum=0))
_YEARS = Bounds(0, 999)
_AGE_OR_BLANK = Number(Bounds(0, 130), dash_is_blank=True, zero_is_blank=True)
_INCREASE = Number(RATES, A_RATE, Percent(0.099, 0.5), takes_schedule=True)
_RATING = Number(Bounds(minimum=0), takes_schedule=True)
_SHARE_IN_PERCENT = Percent(1, 5)

POLICY = (
    PortfolioColumn(
        "amount",
        Number(),
        "The sum assured, or today's yearly pension. A negative one is income, and gets a warning; "
        "to set it against a policy, give both rows one `life_id`",
        "Refused",
        synonyms="Sum assured, Pension, Benefit, Annuity, sum insured, face amount, face value, "
        "benefit amount, death benefit, annuity amount, annual annuity, annual pension, "
        "pension amount, sa",
        is_size=True,
    ),
    PortfolioColumn(
        "sex",
        Words(cells.parse_sex),
        "`F` or `M`",
        "Refused, unless the basis serves both sexes",
        synonyms="Gender, M/F, geschlecht",
    ),
    PortfolioColumn(
        "age",
        Number(Bounds(0, 9999), "a number from 0, in years"),  # The basis sets the true limit.
        "At the valuation date",
        "From `birth_date`",
        synonyms="Attained age, Current age, age group, age band, age groups, ages, age range, "
        "age class, age nearest birthday, x, alter",
    ),
    PortfolioColumn(
        "birth_date",
        Dates(),
        "At the latest the valuation date",
        "`age` is needed",
        synonyms="Date of birth, DOB, birthday, born",
        instead_of="age",
    ),
    PortfolioColumn(
        "q",
        Number(Bounds(0, 1)),
        "The coming year's death probability, in place of a basis. `sex` and `age` then only group",
        "Absent: from the basis",
        synonyms="Qx, Death probability, Mortality rate, probability of death, death prob",
        related="qx",
    ),
    PortfolioColumn(
        "id",
        Names(),
        "The row's label in `by=policy`",
        "Absent: the row's number",
        synonyms="Policy number, Member ID, Reference, policy id, policy no, policy",
    ),
    PortfolioColumn(
        "count",
        _NOT_NEGATIVE,
        "The number of such policies",
        "1; a blank gets a warning",
        default=1,
        synonyms="Policies, Lives, Headcount, policy count, number of policies, no of policies, "
        "num policies, number of lives, no of lives, number of members, no of members, "
        "number of contracts, no of contracts, policies in force",
        related="lives|policies|contracts|nbr",
    ),
    PortfolioColumn(
        "product",
        Words(words.product),
        "`term`, `whole_life`, `endowment`, `pure_endowment` or `annuity`",
        "Absent: `term` if there is a term, else `whole_life`",
        synonyms="Product type, Policy type, contract type",
    ),
    PortfolioColumn(
        "term",
        Number(_YEARS, dash_is_blank=True),
        "The years left, deferment included",
        "For life",
        synonyms="Remaining term, Years left, Policy term, term remaining, outstanding term",
        related="maturity|expiry|(rest)?laufzeit",
    ),
    PortfolioColumn(
        "premium",
        _NOT_NEGATIVE,
        "Yearly, in advance",
        "0",
        default=0,
        synonyms="Annual premium, yearly premium, premiums, prem, ann prem, annual prem",
        related="prem|prämie|beitrag",
        is_size=True,
    ),
    PortfolioColumn(
        "deferment",
        Number(_YEARS),
        "The years until an annuity starts",
        "From `retirement_age`, else 0",
        default=0,
        synonyms="Deferred period, Deferral, deferment period, deferral period",
        related="deferred|vesting|retirement",
        scope=Scope.ANNUITY,
    ),
    PortfolioColumn(
        "timing",
        Words(words.timing),
        "An annuity is paid in `arrears` or in `advance`",
        "`arrears`",
        default=0,
        synonyms="Payment timing",
        scope=Scope.ANNUITY,
    ),
    PortfolioColumn(
        "frequency",
        Words(words.frequency),
        "An annuity's instalments a year: 1 to 52, or a word such as `monthly`",
        "1",
        default=1,
        synonyms="Payment frequency, Payments per year, freq",
        scope=Scope.ANNUITY,
    ),
    PortfolioColumn(
        "escalation",
        _INCREASE,
        "The yearly increase of the amount",
        "0",
        default=0,
        synonyms="Indexation, escalation rate",
        likely="Pension increase, COLA, pension increases, pension increase rate, cola rate, "
        "increase in payment, increases in payment, escalation in payment, pension escalation, "
        "cost of living adjustment",
        related="esc|increases?|indexed",
    ),
    PortfolioColumn(
        "q_factor",
        _RATING,
        "Multiplies the death probabilities: 1.5 for 150%",
        "1",
        default=1,
        synonyms="Mortality factor, Mortality multiplier, q multiplier",
        related="rating|loading|mortality",
    ),
    PortfolioColumn(
        "lapse",
        Number(Bounds(0, 1), "a rate from 0 to 1, as 0.03 for 3%"),
        "The share that leaves at each policy anniversary",
        "0",
        default=0,
        synonyms="Lapse rate, lapses",
    ),
    PortfolioColumn(
        "surrender_value",
        _NOT_NEGATIVE,
        "Paid on a lapse",
        "0",
        default=0,
        synonyms="Cash value, cash surrender value",
        is_size=True,
    ),
    PortfolioColumn(
        "duration",
        Number(_YEARS),
        "The years since issue. They place the policy's anniversary, and choose select rates",
        "The anniversary is the valuation date",
        synonyms="Policy duration, Years in force, duration in force",
    ),
    PortfolioColumn(
        "risk_class",
        Names(),
        "One of the basis's classes",
        "The option `risk_class`; if absent, the basis's first",
    ),
)

PENSION = (
    PortfolioColumn(
        "life_id",
        Names(),
        "Rows with the same one are one person, and die together",
        "A life of its own",
        likely="Person ID, Life reference, life ref, insured id",
        is_tentative=True,
    ),
    PortfolioColumn(
        "status",
        Words(words.status),
        "Whether the row is in force, and whether a pension is in payment",
        "In force",
        default=words.MemberStatus.IN_FORCE.value,
        likely="Member status, Policy status, membership status, pension status, current status",
        is_tentative=True,
    ),
    PortfolioColumn(
        "death_date",
        Dates(),
        "On or before the valuation date, it leaves the row out",
        "Alive",
        likely="Date of death, DOD, died, died on, date died, deceased date, date deceased",
        is_tentative=True,
        related="deceased|died|date.*death|death.*date",
    ),
    PortfolioColumn(
        "retirement_age",
        _AGE_OR_BLANK,
        "The pension starts at this age, if that is still ahead",
        "From `deferment`. 0 is a blank",
        likely="NRA, NPA, Normal retirement age, normal pension age, pension age, ret age, "
        "retire age, vesting age",
        is_tentative=True,
        related="nra|npa|nrd|retire|retiring|pension age",
        instead_of="deferment",
        scope=Scope.ANNUITY,
    ),
    PortfolioColumn(
        "revaluation",
        _INCREASE,
        "The yearly increase until the pension starts",
        "`escalation`",
        likely="Revaluation rate, Reval, reval rate, deferred revaluation, "
        "revaluation in deferment, increase in deferment, increases in deferment",
        is_tentative=True,
        related=r"reval\w*",
        scope=Scope.ANNUITY,
    ),
    PortfolioColumn(
        "guarantee",
        Number(Bounds(0, 50), "the years of guaranteed payment, from 0 to 50", is_period=True),
        "The years of payment certain from the start; for a pension in payment, the years left",
        "0",
        default=0,
        likely="Guarantee period, Guarantee left, Guarantee (months), guaranteed period, "
        "guarantee term, guarantee remaining, remaining guarantee, years guaranteed, "
        "years certain, certain period, period certain, gtee, gtee period",
        is_tentative=True,
        related=r"guarantee\w*|gtee|certain",
        scope=Scope.ANNUITY,
    ),
    PortfolioColumn(
        "spouse_share",
        Number(Bounds(0, 1), "a share from 0 to 1, as 0.5 for 50%", _SHARE_IN_PERCENT, words.ratio),
        "The spouse's pension as a share of the member's: 0.5, 50% or 2/3",
        "No spouse's pension",
        default=0,
        likely="Spouse %, Spouse fraction, Reversion, spouse pension %, spouse proportion, "
        "spouse pension share, spouse pension fraction, spouse benefit %, reversionary %",
        is_tentative=True,
        related=r"(spouse|partner).*(pension|benefit|annuity|share|rate|pct|amount|amt)|spouse$"
        r"|reversion\w*|joint life",
        scope=Scope.ANNUITY,
    ),
    PortfolioColumn(
        "spouse_amount",
        Number(),
        "The spouse's pension as today's yearly amount",
        "From `spouse_share`",
        default=0,
        likely="Spouse pension, Spouse benefit, spouse annuity, spouse pension amount, "
        "contingent spouse pension, contingent pension, reversionary pension, partner pension",
        is_tentative=True,
        instead_of="spouse_share",
        scope=Scope.ANNUITY,
        is_size=True,
    ),
    PortfolioColumn(
        "spouse_birth_date",
        Dates(),
        "At the latest the valuation date",
        "From `spouse_age`",
        likely="Spouse DOB, Spouse date of birth, dob spouse, partner dob, partner date of birth",
        is_tentative=True,
        related="(spouse|partner).*(dob|birth|born|age)|(dob|birth|age).*spouse",
        scope=Scope.SPOUSE,
    ),
    PortfolioColumn(
        "spouse_age",
        _AGE_OR_BLANK,
        "At the valuation date",
        "From `spouse_age_gap`. 0 is a blank",
        likely="Age of spouse, partner age",
        is_tentative=True,
        instead_of="spouse_birth_date",
        scope=Scope.SPOUSE,
    ),
    PortfolioColumn(
        "spouse_age_gap",
        Number(Bounds(-80, 80)),
        "The member's age less the spouse's: 3 for a spouse three years younger",
        "Refused, if a spouse's pension has no age at all",
        likely="Age gap, Age difference, spouse age difference, spouse age diff, age diff",
        is_tentative=True,
        instead_of="spouse_birth_date",
        scope=Scope.SPOUSE,
    ),
    PortfolioColumn(
        "spouse_sex",
        Words(cells.parse_sex),
        "`F` or `M`",
        "The other sex",
        likely="Spouse gender, sex of spouse, partner sex, partner gender",
        is_tentative=True,
        related="(spouse|partner).*(sex|gender)|(sex|gender).*spouse",
        scope=Scope.SPOUSE,
    ),
    PortfolioColumn(
        "spouse_q_factor",
        _RATING,
        "Multiplies the spouse's death probabilities",
        "1",
        default=1,
        likely="Spouse mortality factor, spouse mortality multiplier",
        is_tentative=True,
        related="(spouse|partner).*(rating|loading|mortality|factor)",
        scope=Scope.SPOUSE,
    ),
    PortfolioColumn(
        "married",
        Number(
            Bounds(0, 1), "a probability from 0 to 1, or Y or N", _SHARE_IN_PERCENT, words.married
        ),
        "The probability that there is a spouse, or `Y` or `N`",
        "1",
        default=1,
        likely="Proportion married, Has spouse, prop married, married proportion, "
        "probability married, married flag, is married",
        is_tentative=True,
        related="married|marital|marriage",
        scope=Scope.SPOUSE,
    ),
    PortfolioColumn(
        "spouse_from",
        Words(words.spouse_from),
        "`now`: any death gives the spouse's pension. `retirement`: only one after the start",
        "`now`",
        default=0,
        is_tentative=True,
        scope=Scope.SPOUSE,
    ),
    PortfolioColumn(
        "spouse_of",
        Names(),
        "On a widow's or widower's own row, the `life_id` or `id` of the member who died",
        "Nobody's",
        likely="Original member, original member id, deceased member id",
        is_tentative=True,
    ),
)

COLUMNS = {column.name: column for column in (*POLICY, *PENSION)}


@cache
def alternatives(name: str) -> list[str]:
    """The other columns that say the same as this one."""
    first = COLUMNS[name].instead_of or name
    return [c.name for c in COLUMNS.values() if first in (c.name, c.instead_of) and c.name != name]
