"""Installing and removing the add-in for one user, without administrator rights."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from crp_xl.errors import InputError
from crp_xl.files.disk import write_bytes
from crp_xl.hosts.excel import doctor
from crp_xl.hosts.excel.addin import addin_bytes
from crp_xl.hosts.excel.setups import MacSetup, this_setup
from crp_xl.hosts.finding import Status


def install() -> list[str]:
    """Install for this user and this Python. Returns what to tell the user."""
    setup = this_setup()
    with _refusals_explained("install"):
        if obstacle := next(doctor.obstacles(setup), None):
            raise InputError(f"Nothing was installed. {obstacle.detail} {obstacle.remedy}")
        setup.addin.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(setup.addin, addin_bytes())
        setup.point_at_this_python()
    lines = [f"Installed {setup.addin}.", "Restart Excel: it will have a crp-xl tab."]
    if isinstance(setup, MacSetup):
        lines.append("Excel for Mac cannot calculate the CRP_ functions; the buttons write values.")
    else:
        lines.append("To verify it, choose crp-xl > New workbook > Self test.")
    faults = [finding for finding in doctor.diagnose() if finding.status is not Status.OK]
    return lines + [f"{f.status.value.capitalize()}: {f.detail} {f.remedy}" for f in faults]


def uninstall() -> list[str]:
    """Remove all that `install` and the add-in wrote, and nothing else."""
    setup = this_setup()
    with _refusals_explained("uninstall"):
        if not (setup.addin.exists() or setup.interpreter() or setup.jobs.exists()):
            return ["The Excel add-in is not installed."]
        setup.addin.unlink(missing_ok=True)
        # Excel's lock file, if a crash left one.
        setup.addin.with_name(f"~${setup.addin.name}").unlink(missing_ok=True)
        setup.forget_python()
        if setup.jobs.exists():
            shutil.rmtree(setup.jobs)
    return [f"Removed {setup.addin} and its settings."]


@contextmanager
def _refusals_explained(verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        place = error.filename or "the add-in's settings"
        raise InputError(
            f"Cannot {verb}: {place}: {error.strerror or error}. {doctor.ACCESS_ADVICE}"
        ) from error
