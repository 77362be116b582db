"""Where the add-in goes on Windows and on macOS, and how it is told which Python to run.

It goes into Excel's start-up folder, which Excel loads and trusts without being configured.
"""

import os
import platform
import sys
from pathlib import Path, PureWindowsPath

from crp_xl.errors import InputError
from crp_xl.files.disk import write_bytes
from crp_xl.hosts.excel import protocol, windows_registry
from crp_xl.hosts.excel.windows_registry import USER

OFFICE_KEY = r"Microsoft\Office\16.0"

_SETTINGS_KEY = PureWindowsPath(
    r"Software\VB and VBA Program Settings", protocol.SETTINGS_APP, protocol.SETTINGS_SECTION
)


class WindowsSetup:
    @property
    def addin(self) -> Path:
        general = windows_registry.values(USER, rf"Software\{OFFICE_KEY}\Common\General")
        startup = general.get("xlstart") or "XLSTART"
        return Path(os.environ["APPDATA"], "Microsoft", "Excel", startup, protocol.ADDIN_FILE)

    @property
    def jobs(self) -> Path:
        return Path(os.environ["LOCALAPPDATA"], protocol.JOBS_FOLDER)

    def interpreter(self) -> str | None:
        """The Python that the add-in runs."""
        settings = windows_registry.values(USER, str(_SETTINGS_KEY))
        return settings.get(protocol.INTERPRETER_KEY.lower())

    def point_at_this_python(self) -> None:
        windows_registry.set_user_text(str(_SETTINGS_KEY), protocol.INTERPRETER_KEY, sys.executable)

    def forget_python(self) -> None:
        for key in (_SETTINGS_KEY, *_SETTINGS_KEY.parents[:2]):
            windows_registry.delete_user_key(str(key))


class MacSetup:
    """Excel's sandbox lets VBA start a process only through a script in one special folder."""

    @property
    def office(self) -> Path:
        return Path.home() / "Library/Group Containers/UBF8T346G9.Office"

    @property
    def addin(self) -> Path:
        return self.office / "User Content.localized/Startup.localized/Excel" / protocol.ADDIN_FILE

    @property
    def jobs(self) -> Path:
        return Path.home() / "Library/Containers/com.microsoft.Excel/Data" / protocol.JOBS_FOLDER

    @property
    def script(self) -> Path:
        return Path.home() / "Library/Application Scripts/com.microsoft.Excel" / protocol.MAC_SCRIPT

    def interpreter(self) -> str | None:
        """The Python that the add-in runs."""
        if not self.script.is_file():
            return None
        first_line = self.script.read_text("utf-8", "replace").partition("\n")[0]
        return first_line.removeprefix("-- ")

    def point_at_this_python(self) -> None:
        python = sys.executable.replace("\\", "\\\\").replace('"', '\\"')
        arguments = f"{protocol.PYTHON_FLAGS} -m {protocol.JOB_MODULE}"
        # With its output redirected, `do shell script` does not wait for the process.
        script = (
            f"-- {sys.executable}\n"
            f"on {protocol.MAC_HANDLER}(jobFolder)\n"
            f'\tdo shell script (quoted form of "{python}") & " {arguments} " & '
            '(quoted form of jobFolder) & " > /dev/null 2>&1 &"\n'
            '\treturn ""\n'
            f"end {protocol.MAC_HANDLER}\n"
        )
        self.script.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(self.script, script.encode())

    def forget_python(self) -> None:
        self.script.unlink(missing_ok=True)


def this_setup() -> WindowsSetup | MacSetup:
    system = platform.system()
    if system == "Windows":
        return WindowsSetup()
    if system == "Darwin":
        return MacSetup()
    raise InputError(
        f"Excel runs on Windows and macOS, and this is {system}. For LibreOffice Calc, add "
        "--host calc."
    )
