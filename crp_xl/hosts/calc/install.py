"""Putting the functions into a LibreOffice profile, taking them out, and checking them.

All that is installed is one Basic module and one folder of Python, so it needs no extension
manager and no privileges.
"""

import csv
import json
import shutil
import tempfile
from pathlib import Path

from crp_xl import soffice
from crp_xl.errors import InputError
from crp_xl.files.disk import write_bytes
from crp_xl.functions.registry import REGISTRY
from crp_xl.hosts.calc import basic, worker
from crp_xl.hosts.calc.office.bridge import SETTINGS
from crp_xl.hosts.finding import Finding, Status
from crp_xl.version import __version__

_INDEX = Path("user/basic/Standard/script.xlb")
_MODULE = _INDEX.with_name(f"{basic.MODULE}.xba")
_SCRIPT = Path("user/Scripts/python", basic.FOLDER, basic.SCRIPT)
# LibreOffice puts a script's `pythonpath` folder on the path.
_PACKAGE = _SCRIPT.parent / "pythonpath/crp_xl_office"
_REINSTALL = "Close LibreOffice and run: crp-xl install --host calc"


def install(profile: Path | None = None) -> list[str]:
    """Install for this user, or into the given profile. Returns what to tell the user."""
    profile = profile or soffice.default_profile()
    if not (profile / _INDEX).exists():
        # LibreOffice's first start writes the library anew, so it must come before us.
        soffice.run(profile, "--terminate_after_init")
    index = basic.LibraryIndex(profile / _INDEX)
    _remove_scripts(profile)
    try:
        (profile / _PACKAGE).mkdir(parents=True)
    except OSError as error:
        raise InputError(f"Cannot write in {profile}: {error.strerror}.") from error
    for path, content in _scripts().items():
        write_bytes(profile / path, content)
    write_bytes(profile / _MODULE, basic.module_file(REGISTRY.values()))
    write_bytes(profile / _INDEX, index.with_us())
    trial = _try_formula(profile)
    if trial.status is Status.PROBLEM:
        raise InputError(f"The functions were installed, but {trial.detail} {trial.remedy}")
    return [
        f"Installed {len(REGISTRY)} functions for LibreOffice Calc in {profile}.",
        "Restart LibreOffice if it is open, then try =CRP_VERSION() in a cell.",
    ]


def uninstall(profile: Path | None = None) -> list[str]:
    """Remove what `install` wrote, and nothing else."""
    profile = profile or soffice.default_profile()
    if not _is_present(profile):
        return [f"The functions for LibreOffice Calc are not installed in {profile}."]
    if (profile / _INDEX).exists():
        write_bytes(profile / _INDEX, basic.LibraryIndex(profile / _INDEX).without_us())
    (profile / _MODULE).unlink(missing_ok=True)
    _remove_scripts(profile)
    return [f"Removed the functions for LibreOffice Calc from {profile}."]


def diagnose(profile: Path | None = None) -> list[Finding]:
    """Check LibreOffice, the installed files, and that a formula calculates."""
    program = soffice.find_soffice()
    if program is None:
        return [Finding("LibreOffice", Status.PROBLEM, "not found.", soffice.GET_LIBREOFFICE)]
    profile = profile or soffice.default_profile()
    findings = [Finding("LibreOffice", Status.OK, str(program)), _check_files(profile)]
    if findings[-1].status is not Status.PROBLEM:
        findings.append(_try_formula(profile))
    return findings


def _scripts() -> dict[Path, bytes]:
    """The Python that goes into a profile, by its place there."""
    functions = {
        name: [{"kind": a.kind.value, "optional": a.optional} for a in function.arguments]
        for name, function in sorted(REGISTRY.items())
    }
    settings = {"command": worker.command(), "functions": functions}
    entry = f"from {_PACKAGE.name}.bridge import call\n\ng_exportedScripts = ()\n"
    outside = f"from {_PACKAGE.name}.outside import main\n\nmain()\n"
    modules = Path(__file__).with_name("office").glob("*.py")
    return {
        _SCRIPT: entry.encode(),
        _PACKAGE.with_name("__main__.py"): outside.encode(),
        _PACKAGE / SETTINGS: json.dumps(settings, indent=1).encode(),
        **{_PACKAGE / module.name: module.read_bytes() for module in modules},
    }


def _is_present(profile: Path) -> bool:
    return (profile / _MODULE).exists() or (profile / _SCRIPT.parent).exists()


def _remove_scripts(profile: Path) -> None:
    try:
        shutil.rmtree(profile / _SCRIPT.parent)
    except FileNotFoundError:
        pass
    except OSError as error:
        raise InputError(f"Cannot remove {error.filename}: {error.strerror}.") from error


def _check_files(profile: Path) -> Finding:
    subject = "Calc functions"
    if not _is_present(profile):
        return Finding(subject, Status.PROBLEM, f"not installed in {profile}.", _REINSTALL)
    scripts = _scripts()
    missing = [path for path in (_INDEX, _MODULE, _SCRIPT) if not (profile / path).exists()]
    if missing:
        return Finding(subject, Status.PROBLEM, f"{profile / missing[0]} is missing.", _REINSTALL)
    try:
        listed = basic.LibraryIndex(profile / _INDEX).lists_us
    except InputError as error:
        return Finding(subject, Status.PROBLEM, str(error), "Restore that file from a backup.")
    if not listed:
        detail = f"the Standard library no longer lists the module {basic.MODULE}."
        return Finding(subject, Status.PROBLEM, detail, _REINSTALL)
    module = basic.module_source(basic.module_file(REGISTRY.values()))
    if basic.module_source((profile / _MODULE).read_bytes()) != module or not all(
        (profile / path).exists() and (profile / path).read_bytes() == content
        for path, content in scripts.items()
    ):
        detail = "installed by another version of crp-xl, or for another Python."
        return Finding(subject, Status.WARNING, detail, _REINSTALL)
    return Finding(subject, Status.OK, f"{len(REGISTRY)} functions in {profile}")


def _try_formula(profile: Path) -> Finding:
    subject = "A formula in Calc"
    try:
        version, reason = _calculate_version(profile)
    except InputError as error:
        return Finding(subject, Status.PROBLEM, str(error), soffice.GET_LIBREOFFICE)
    if __version__ in version:
        return Finding(subject, Status.OK, f"=CRP_VERSION() gives {version}")
    remedy = soffice.GET_LIBREOFFICE if reason.startswith(basic.NO_BRIDGE) else _REINSTALL
    return Finding(subject, Status.PROBLEM, f"=CRP_VERSION() gives {version}. {reason}", remedy)


def _calculate_version(profile: Path) -> list[str]:
    """CRP_VERSION and CRP_WHY of it, from a copy of our files: the profile may be in use."""
    import openpyxl

    with tempfile.TemporaryDirectory(prefix="crp-xl-") as folder:
        scratch = Path(folder)
        for part in (_INDEX.parents[1], _SCRIPT.parent):
            shutil.copytree(profile / part, scratch / part)
        (scratch / "user/registrymodifications.xcu").write_text(_SET_UP, encoding="utf-8")
        book = openpyxl.Workbook()
        book.worksheets[0].append(["=CRP_VERSION()", "=CRP_WHY(A1)"])
        book.save(scratch / "trial.xlsx")
        soffice.run(scratch, "--convert-to", "csv", "--outdir", folder, str(scratch / "trial.xlsx"))
        if not (scratch / "trial.csv").exists():
            raise InputError("LibreOffice could not open a workbook.")
        with (scratch / "trial.csv").open(newline="", errors="replace") as result:
            return next(csv.reader(result))


# Marks a profile as started before, so that its Basic library is not written anew.
_SET_UP = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Setup/Office">
<prop oor:name="ooSetupInstCompleted" oor:op="fuse"><value>true</value></prop>
</item>
</oor:items>
"""
