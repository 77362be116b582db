"""workbooks/self_test.xlsx: every function beside its known value, under one PASS or FAIL."""

from crp_xl.reports.sheet import (
    GENERAL,
    Block,
    Column,
    Content,
    Figure,
    Figures,
    Formula,
    Grid,
    Heading,
    Note,
    Sheet,
    Styled,
    Value,
)
from tools.self_test_checks import CHECKS, REFUSED, TABLES, Call, Check, Table

# No result is saved in the file, so it cannot show PASS until an add-in has calculated it.
_UNCALCULATED = "not calculated"

_ROW_VERDICT = (
    "IF(ISNUMBER({@Result})*ISNUMBER({@Known}),"
    'IF(ABS({@Result}-{@Known})<={@Tolerance},"ok","FAIL"),'
    'IF(ISTEXT({@Result}),IF(EXACT({@Result},{@Known}),"ok","FAIL"),"FAIL"))'
)


def sheets() -> list[Sheet]:
    return [_checks_sheet(), _tables_sheet()]


def _checks_sheet() -> Sheet:
    rows = [*map(_row, CHECKS), *_rows_about_the_host()]
    verdict = Formula(f'IF({{passed}}={len(rows)},"PASS","FAIL")', "FAIL")
    passed = Formula('COUNTIF({checks.Check},"ok")', 0)
    columns = ["Function", "Result", "Known", Column("Tolerance", "0E+00"), "Check", "Source"]
    blocks: list[Block] = [
        Figures(
            [
                Figure("Installation", Styled(verdict, tone="strong")),
                Figure("Checks passed", passed, note=f"of {len(rows)}", key="passed"),
            ]
        ),
        Note(
            "PASS means that the add-in has just calculated every function correctly. If results "
            "say 'not calculated', press Enable Editing and Ctrl+Alt+F9 in Excel, or Ctrl+Shift+F9 "
            "in LibreOffice Calc. If they show errors, run crp-xl doctor in a terminal. Excel for "
            "Mac cannot calculate these functions."
        ),
        Grid(columns, rows, key="checks"),
        Note(
            "Sources: Hirz, Schmock and Shevchenko, Crunching Mortality and Life Insurance "
            "Portfolios with Extended CreditRisk+; Dickson, Hardy and Waters, Actuarial "
            "Mathematics for Life Contingent Risks, for the Standard Ultimate Life Table at 5%. "
            "The pensions are sums over their instalments on that table, with deaths spread "
            "evenly over each year of age."
        ),
    ]
    return Sheet("Self test", "Self test", blocks)


def _tables_sheet() -> Sheet:
    # Its value changes at every calculation, so a PASS saved on another computer does not last.
    fresh = Formula("1+INT(1000000*RAND())", 1)
    tables = {"Random": [["q", "amount"], [0.25, fresh]], **TABLES}
    blocks: list[Block] = [Note("Made up for these checks, but for the published life table.")]
    for name, (header, *rows) in tables.items():
        columns = [Column(str(text), GENERAL) for text in header]
        blocks += [Heading(name), Grid(columns, [[*map(_short, row)] for row in rows], key=name)]
    return Sheet("Tables", "The tables that the checks use", blocks)


def _row(check: Check) -> list[Content]:
    formula = _spelled(check.call)
    if check.lookup:
        key, column = check.lookup
        formula = f"VLOOKUP({_spelled(key)},{formula},{column},FALSE)"
    inner = [a.function for a in check.call.arguments if isinstance(a, Call)]
    label = ", ".join([check.call.function, *inner])
    tolerance = None if isinstance(check.known, str) else check.tolerance
    return _compared(label, formula, check.known, tolerance, check.source)


def _rows_about_the_host() -> list[list[Content]]:
    refused = f'IF(ISERROR({_spelled(REFUSED)}),"an error","no error")'
    return [
        _compared(REFUSED.function, refused, "an error", None, "A level of 99.5 is refused"),
        _compared("CRP_WHY", "RIGHT(CRP_WHY({Random.q}),9)", "no error.", None, "Of a sound cell"),
        _compared(
            "CRP_LOSS_MEAN",
            "CRP_LOSS_MEAN({Random})/{Random.amount}",
            0.25,
            1e-9,
            "q, for a random amount: never a saved value",
        ),
    ]


def _compared(
    label: str, formula: str, known: Value, tolerance: float | None, source: str
) -> list[Content]:
    result = Styled(Formula(formula, _UNCALCULATED), GENERAL)
    return [
        label,
        result,
        Styled(_short(known), GENERAL),
        tolerance,
        Formula(_ROW_VERDICT, "FAIL"),
        source,
    ]


def _short(content: Content) -> Content:
    """Easier to read, and the same whichever computer's exp and log made it."""
    return float(f"{content:.12g}") if isinstance(content, float) else content


def _spelled(argument: Value | Table | Call) -> str:
    if isinstance(argument, Call):
        return f"{argument.function}({','.join(map(_spelled, argument.arguments))})"
    if isinstance(argument, Table):
        return (
            f"{{{argument.name}.{argument.column}}}" if argument.column else f"{{{argument.name}}}"
        )
    if isinstance(argument, str):
        return f'"{argument}"'
    return "" if argument is None else str(argument)
