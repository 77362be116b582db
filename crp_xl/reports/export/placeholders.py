"""Every placeholder that a template may use. A name, once released, must keep its meaning."""

from collections.abc import Callable, Iterable, Mapping

from crp_xl.analysis.loss_summary import loss_summary
from crp_xl.reports import bel_sheet, loss_sheet, scenario_sheet, scr_sheet
from crp_xl.reports.export import audit, causes, data, forecasts, mortality, portfolio
from crp_xl.reports.export.portfolio import with_capital, with_discount, with_scenario
from crp_xl.reports.export.subject import Subject
from crp_xl.reports.portfolio_results import loss_period
from crp_xl.reports.sheet import Block, Figure, Figures

_Figures = Callable[[Subject], Mapping[str, Figure]]


def _loss_figures(subject: Subject) -> dict[str, Figure]:
    period = Figure("Period", loss_period(loss_summary(subject.policies)))
    return {"loss_period": period, **loss_sheet.loss_figures(subject.policies)}


def _bel_figures(subject: Subject) -> dict[str, Figure]:
    policies = with_discount(subject)
    when = Figure("Valuation date", bel_sheet.valuation_date(policies))
    return {"valuation_date": when, **bel_sheet.bel_figures(policies)}


_GROUPS: dict[str, _Figures] = {
    "book date version": audit.general_figures,
    "life_expectancy_female life_expectancy_male": forecasts.expectancy_figures,
    "loss_period policies expected_deaths expected_loss loss_stdev loss_quantile unexpected_loss "
    "loss_shortfall": _loss_figures,
    "scenario_expected_loss scenario_quantile": lambda s: scenario_sheet.scenario_figures(
        with_scenario(s)
    ),
    "valuation_date bel": _bel_figures,
    "scr scr_without_parameters standard_scr": lambda s: scr_sheet.scr_figures(with_capital(s)),
}
VALUES = {name: figures for names, figures in _GROUPS.items() for name in names.split()}
"""Single values. Each maps to the function that gives it among others, if it applies."""

SECTIONS: dict[str, Callable[[Subject], Iterable[Block]]] = {
    "mortality_summary": mortality.summary_blocks,
    "mortality_charts": forecasts.summary_charts,
    "data": data.data_blocks,
    "fit": mortality.fit_blocks,
    "forecasts": forecasts.forecast_blocks,
    "causes": causes.cause_blocks,
    "validation": mortality.validation_blocks,
    "backtest": mortality.backtest_blocks,
    "loss_summary": portfolio.loss_headline,
    "loss_chart": lambda s: [loss_sheet.loss_chart(s.policies)],
    "quantile_table": lambda s: [loss_sheet.quantile_grid(s.policies)],
    "portfolio_table": lambda s: [loss_sheet.portfolio_grid(s.policies)],
    "method_table": lambda s: [loss_sheet.method_figures(s.policies)],
    "contributions": portfolio.contribution_blocks,
    "scenario_causes": lambda s: scenario_sheet.shock_blocks(with_scenario(s)),
    "scenario_chart": lambda s: [scenario_sheet.scenario_chart(with_scenario(s))],
    "scenario_table": lambda s: [scenario_sheet.comparison_grid(with_scenario(s))],
    "capital_summary": portfolio.capital_headline,
    "bel_summary": lambda s: [Figures([*bel_sheet.bel_figures(with_discount(s)).values()])],
    "bel_by_group": portfolio.bel_group_blocks,
    "cash_flow_chart": lambda s: [bel_sheet.cash_flow_chart(with_discount(s))],
    "cash_flow_table": lambda s: [
        bel_sheet.cash_flow_grid(with_discount(s)),
        *bel_sheet.runoff_blocks(with_discount(s)),
    ],
    "own_funds_chart": lambda s: [scr_sheet.own_funds_chart(with_capital(s))],
    "scr_chart": lambda s: [scr_sheet.source_chart(with_capital(s))],
    "scr_table": lambda s: scr_sheet.source_blocks(with_capital(s)),
    "standard_formula_table": lambda s: scr_sheet.standard_formula_blocks(with_discount(s)),
}
"""Tables, charts and runs of them."""

CLOSING_SECTIONS: dict[str, Callable[[Subject], Iterable[Block]]] = {
    "warnings": audit.warning_blocks,
    "audit": audit.audit_blocks,
}
"""These tell of all the others, so they are worked out last."""
