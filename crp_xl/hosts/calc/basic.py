"""The Basic module through which a plain `CRP_…` name in a cell reaches the bridge.

A function of an extension would be listed in the Function Wizard, but Calc 7.4 does not find one
by its plain name in an .xlsx. It does find a function of the Standard library.
"""

from collections.abc import Iterable
from pathlib import Path
from xml.dom import minidom
from xml.parsers.expat import ExpatError
from xml.sax.saxutils import escape

from crp_xl.errors import InputError
from crp_xl.functions.registry import WorksheetFunction
from crp_xl.tables.ranges import LAST_YEAR

MODULE = "CrpXl"
FOLDER = "crp_xl"
"""Among the profile's Python scripts."""
SCRIPT = "bridge.py"

NO_BRIDGE = "Calc cannot run crp-xl's Python script."

_SYSTEM_PYTHON = "/usr/bin/python3"
_LIBRARY_NAMESPACE = "http://openoffice.org/2000/library"

_FORWARDER = f"""\
' Written by crp-xl install, and replaced by the next one. Keep your own macros in another module.
' With VBASupport a reference arrives as a range, with its address and its error cells.
Option VBASupport 1
Option Explicit

Global CrpOutside As Object
Global CrpOutsideScript As Object

' A script object that is invoked again before it has returned crashes Basic, so each call gets one.
Private Function CrpScript()
    Dim script As Object, factory As Object
    On Error Resume Next
    If Not CrpOutside Is Nothing Then Set script = CrpOutside.getInstance("script")
    If script Is Nothing Then
        Set factory = GetDefaultContext().getValueByName( _
            "/singletons/com.sun.star.script.provider.theMasterScriptProviderFactory")
        Set script = factory.createScriptProvider("").getScript( _
            "vnd.sun.star.script:{FOLDER}|{SCRIPT}$call?language=Python&location=user")
    End If
    On Error GoTo 0
    If script Is Nothing Then Set script = CrpStartOutside()
    Set CrpScript = script
End Function

Private Function CrpStartOutside()
    Dim paths, folder, address, connection, bridges
    Set paths = CreateUnoService("com.sun.star.util.PathSubstitution")
    folder = ConvertFromURL(paths.getSubstituteVariableValue("$(user)"))
    folder = folder & "/Scripts/python/{FOLDER}/pythonpath"
    address = "pipe,name=crp-xl-" & GetSystemTicks() & "-" & Hex(CLng(Rnd() * 2000000000))
    Shell "{_SYSTEM_PYTHON}", 0, "-I " & Chr(34) & folder & Chr(34) & " " & address, True
    Set connection = CreateUnoService("com.sun.star.connection.Connector").connect(address)
    Set bridges = CreateUnoService("com.sun.star.bridge.BridgeFactory")
    Set CrpOutside = bridges.createBridge("", "urp", connection, Nothing)
    ' A bridge closes when none of its objects is held.
    Set CrpOutsideScript = CrpOutside.getInstance("script")
    Set CrpStartOutside = CrpOutside.getInstance("script")
End Function

' Only a date needs its document's date system, which takes time to find.
Private Function CrpMayBeDate(passed)
    Dim given
    CrpMayBeDate = True
    If IsArray(passed) Then
        ' One cell is counted from 0, and an inline array from 1.
        If LBound(passed) > 0 Then Exit Function
        given = passed(0)
    ElseIf IsObject(passed) Then
        Exit Function
    Else
        given = passed
    End If
    If VarType(given) <> V_STRING Then CrpMayBeDate = given > {LAST_YEAR}
End Function

' Calc does not say which cell calls, and ThisComponent is the document in front. But every
' reference among the arguments is to the caller's document.
Private Function CrpDayZero(cells)
    Dim dayZero
    dayZero = cells.Spreadsheet.DrawPage.Forms.Parent.NullDate
    CrpDayZero = Array(CLng(dayZero.Year), CLng(dayZero.Month), CLng(dayZero.Day))
End Function

' yearAt is the position of the argument year, or -1.
Private Function CrpForward(functionName, arguments, yearAt)
    Dim i, j, cells, errors, area, alone, content, script, result, epoch
    On Error GoTo Broken
    Dim passed()
    If UBound(arguments) >= 0 Then ReDim passed(UBound(arguments))
    For i = 0 To UBound(arguments)
        If TypeName(arguments(i)) = "Range" Then
            Set cells = arguments(i).CellRange
            ' Calculates the range now: a long chain of cells would overflow Python's stack.
            errors = cells.queryFormulaCells(com.sun.star.sheet.FormulaResult.ERROR).Count
            area = cells.RangeAddress
            alone = area.StartRow = area.EndRow And area.StartColumn = area.EndColumn
            If alone And errors = 0 And functionName <> "CRP_WHY" Then
                ' Plain values cross to Python many times faster than an object does.
                content = cells.getDataArray()
                passed(i) = Array( _
                    content(0)(0), cells.Spreadsheet.Name, area.StartRow, area.StartColumn)
            Else
                Set passed(i) = cells
            End If
        Else
            passed(i) = arguments(i)
        End If
    Next
    epoch = Array()
    If yearAt >= 0 And yearAt <= UBound(arguments) And Not IsEmpty(cells) Then
        If CrpMayBeDate(passed(yearAt)) Then epoch = CrpDayZero(cells)
    End If
    Set script = CrpScript()
    result = script.invoke(Array(functionName, passed, epoch), Array(), Array())
    If IsArray(result) Then
        Dim grid(UBound(result), UBound(result(0)))
        For i = 0 To UBound(grid, 1)
            For j = 0 To UBound(grid, 2)
                grid(i, j) = result(i)(j)
            Next
        Next
        CrpForward = grid
    Else
        CrpForward = result
    End If
    Exit Function
Broken:
    If functionName = "CRP_WHY" Then
        CrpForward = "{NO_BRIDGE} " & Error$
    Else
        ' Basic has no error values, but Calc shows an array of three dimensions as #VALUE!.
        Dim noValue(0, 0, 0)
        CrpForward = noValue
    End If
End Function
"""


def module_file(functions: Iterable[WorksheetFunction]) -> bytes:
    """The module as LibreOffice stores it."""
    source = _FORWARDER + "".join(map(_entry, functions))
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<script:module xmlns:script="http://openoffice.org/2000/script" '
        f'script:name="{MODULE}" script:language="StarBasic">{escape(source)}</script:module>'
    ).encode()


def module_source(content: bytes) -> str | None:
    """The Basic in a module's file, which LibreOffice may have saved again in its own layout."""
    try:
        (module,) = minidom.parseString(content).getElementsByTagName("script:module")
    except (ExpatError, ValueError):
        return None
    return "".join(node.nodeValue or "" for node in module.childNodes).strip()


def _entry(function: WorksheetFunction) -> str:
    names = [argument.name for argument in function.arguments]
    year_at = names.index("year") if "year" in names else -1
    return (
        f"\n' {function.usage}\n' {function.summary}\n"
        f"Function {function.name}(ParamArray arguments())\n"
        f'    {function.name} = CrpForward("{function.name}", arguments, {year_at})\n'
        "End Function\n"
    )


class LibraryIndex:
    """A library's list of modules. The user's own entries stay as they are."""

    def __init__(self, path: Path) -> None:
        try:
            self._document = minidom.parseString(path.read_bytes())
            (self._library,) = self._document.getElementsByTagNameNS(_LIBRARY_NAMESPACE, "library")
        except (OSError, ExpatError, ValueError) as error:
            raise InputError(
                f"Cannot read {path}, LibreOffice's list of your Basic modules: {error}. "
                "Nothing was changed."
            ) from error

    def _ours(self) -> list[minidom.Element]:
        modules = self._library.getElementsByTagNameNS(_LIBRARY_NAMESPACE, "element")
        return [m for m in modules if m.getAttributeNS(_LIBRARY_NAMESPACE, "name") == MODULE]

    @property
    def lists_us(self) -> bool:
        return bool(self._ours())

    def with_us(self) -> bytes:
        if not self.lists_us:
            element = self._document.createElementNS(_LIBRARY_NAMESPACE, "library:element")
            element.setAttributeNS(_LIBRARY_NAMESPACE, "library:name", MODULE)
            self._library.appendChild(element)
        return self._document.toxml("UTF-8")

    def without_us(self) -> bytes:
        for element in self._ours():
            self._library.removeChild(element)
        return self._document.toxml("UTF-8")
