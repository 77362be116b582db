"""The ribbon's buttons, and the work that each one does in its job process."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

from crp_xl.actions.catalogue import ACTIONS
from crp_xl.actions.new import EXAMPLES, new_workbook
from crp_xl.actions.report import export_report
from crp_xl.errors import InputError
from crp_xl.files.ooxml.document import Document
from crp_xl.files.ooxml.package import Package
from crp_xl.hosts.excel import protocol
from crp_xl.hosts.excel.job_folder import Delivery, JobFolder
from crp_xl.hosts.excel.pages import diagnosis_sheet, help_sheets, summary
from crp_xl.progress import Progress
from crp_xl.reports.templates import TEMPLATES
from crp_xl.reports.workbook import write_workbook
from crp_xl.tables.book import open_book

Task: TypeAlias = Callable[[JobFolder, Progress], Delivery]


@dataclass(frozen=True)
class Button:
    """With a task it starts a job; without one, its callback in CrpRibbon.bas does the work."""

    id: str
    label: str
    tip: str = ""
    image: str = ""  # one of Office's own
    task: Task | None = None
    needs: str = ""
    callback: str = "CrpStart"


@dataclass(frozen=True)
class Menu:
    id: str
    label: str
    tip: str
    image: str
    items: list[Button] = field(default_factory=list)


def groups() -> dict[str, list[Button | Menu]]:
    """The ribbon's groups from left to right."""
    return {
        "Inputs": [
            _new_menu(),
            _action(
                "check",
                "Check inputs",
                "Read every table, and list what was found and what is wrong.",
                "AcceptInvitation",
            ),
        ],
        "Mortality": [
            _action(
                "fit",
                "Fit",
                "Fit the model to the Deaths table, and write or update the Basis table.",
                "ChartTrendline",
            ),
            _action(
                "mcmc",
                "Run MCMC",
                "Fit by MCMC, and also write the Posterior table and its diagnostics.",
                "MacroPlay",
            ),
            Button(
                "crp_cancel",
                "Cancel",
                "Stop what is running. The workbook stays as it was.",
                "CancelRequest",
                callback="CrpCancel",
            ),
            _action("validate", "Validate", "Test the basis against the deaths.", "DataValidation"),
            _action(
                "backtest",
                "Backtest",
                "Fit to earlier years, and compare the forecasts with what then happened.",
                "ChartTypeLineInsertGallery",
            ),
        ],
        "Results": [
            _action(
                "loss",
                "Loss distribution",
                "Write the Portfolio table's loss distribution as values; given a discount "
                "rate, also its BEL and SCR.",
                "ChartTypeColumnInsertGallery",
            ),
            _report_menu(),
        ],
        "Support": [
            Button(
                "crp_explain",
                "Explain error",
                "Say why the selected cell shows an error.",
                "ErrorChecking",
                callback="CrpExplain",
            ),
            Button("crp_diagnose", "Diagnose", "Check the installation.", "Info", _diagnose),
            Button("crp_help", "Help", "List the buttons and the functions.", "Help", _help),
        ],
    }


def buttons() -> list[Button]:
    """Every button, those in menus included."""
    controls = (control for group in groups().values() for control in group)
    return [button for c in controls for button in (c.items if isinstance(c, Menu) else [c])]


def task_of(button_id: str) -> Task:
    for button in buttons():
        if button.id == button_id and button.task:
            return button.task
    raise InputError(
        "This add-in is from another version of crp-xl. Close Excel and run: crp-xl install"
    )


def _action(name: str, label: str, tip: str, image: str) -> Button:
    return Button(f"crp_{name}", label, tip, image, partial(_act, name), protocol.NEEDS_BOOK)


def _new_menu() -> Menu:
    items = [
        Button(
            f"crp_new_{name}", name.replace("_", " ").capitalize(), tip, task=partial(_new, name)
        )
        for name, tip in EXAMPLES.items()
    ]
    return Menu("crp_new", "New workbook", "Open a blank starter or an example.", "FileNew", items)


def _report_menu() -> Menu:
    shipped = [
        Button(
            f"crp_report_{name}",
            title,
            task=partial(_report, name),
            needs=protocol.NEEDS_BOOK,
        )
        for name, title in TEMPLATES.items()
    ]
    own = Button(
        "crp_own_report",
        "From my template…",
        task=partial(_report, None),
        needs=protocol.NEEDS_TEMPLATE,
    )
    tip = "Fill a report template from this workbook, and open it as a new workbook."
    return Menu("crp_report", "Export report", tip, "FileSaveAs", [*shipped, own])


def _act(name: str, folder: JobFolder, progress: Progress) -> Delivery:
    outcome = ACTIONS[name](open_book(folder.workbook), {}, progress)
    message = summary(outcome.headline, outcome.warnings)
    if not outcome.sheets:
        return Delivery(protocol.MESSAGE, message)
    progress("Writing the results", 1)
    # Excel cannot open two workbooks of one name, and the user may have a results.xlsx.
    results = folder.path / "crp_xl_results.xlsx"
    write_workbook(results, outcome.sheets)
    written = ", ".join(sheet.name for sheet in outcome.sheets)
    return Delivery(protocol.SHEETS, f"Wrote {written}.\n\n{message}".strip(), results)


def _new(example: str, folder: JobFolder, progress: Progress) -> Delivery:
    path = folder.path / f"{example}.xlsx"
    new_workbook(path, example)
    return Delivery(protocol.NEW_WORKBOOK, file=path)


def _report(template: str | None, folder: JobFolder, progress: Progress) -> Delivery:
    path = folder.path / "report.xlsx"
    # Excel runs the macros of a workbook that VBA opens, without asking.
    if not template and path.suffix not in Document(Package.open(folder.template)).suffixes:
        raise InputError(
            "The template has macros, so this button will not open its report. Save the template "
            "as an Excel Workbook (.xlsx), or use crp-xl report in a terminal."
        )
    book = open_book(folder.workbook)
    outcome = export_report(book, template or str(folder.template), path, {}, progress)
    return Delivery(protocol.NEW_WORKBOOK, summary([], outcome.warnings), path)


def _diagnose(folder: JobFolder, progress: Progress) -> Delivery:
    # The doctor builds the add-in, and so this ribbon, to compare it with the installed one.
    from crp_xl.hosts.excel.doctor import diagnose

    progress("Checking the installation", 0)
    path = folder.path / "diagnosis.xlsx"
    write_workbook(path, [diagnosis_sheet(diagnose())])
    return Delivery(protocol.NEW_WORKBOOK, file=path)


def _help(folder: JobFolder, progress: Progress) -> Delivery:
    tips = {control.label: control.tip for group in groups().values() for control in group}
    path = folder.path / "help.xlsx"
    write_workbook(path, help_sheets(tips))
    return Delivery(protocol.NEW_WORKBOOK, file=path)
