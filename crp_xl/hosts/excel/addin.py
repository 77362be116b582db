"""Builds crp_xl.xlam. The same sources give the same bytes, on any computer."""

import re
import tempfile
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from pyopenvba import ExcelFile, VBAModuleKind

import crp_xl.functions  # noqa: F401  (fills the registry)
from crp_xl.files.archive import Archive, zipped
from crp_xl.functions.registry import REGISTRY, Argument, Category, WorksheetFunction
from crp_xl.hosts.excel.modules import BUILT_IN_CATEGORIES, LONGEST_HELP, vba_modules
from crp_xl.hosts.excel.protocol import ADDIN_FILE
from crp_xl.hosts.excel.ribbon import ribbon_xml

RIBBON_PART = "customUI/customUI14.xml"

_RIBBON_RELATIONSHIP = (
    f'<Relationship Id="ribbon" Target="{RIBBON_PART}" '
    'Type="http://schemas.microsoft.com/office/2007/relationships/ui/extensibility"/>'
)
_ARGUMENT_HELP = (
    '<ext uri="{8193D73E-4604-4355-AFF4-8A2333D13BE4}" '
    'xmlns:x14="http://schemas.microsoft.com/office/spreadsheetml/2009/9/main">'
)


def addin_bytes() -> bytes:
    """The add-in, with a wrapper and help for every function in the registry."""
    functions = [REGISTRY[name] for name in sorted(REGISTRY)]
    parts = _with_project(vba_modules(functions))
    parts[RIBBON_PART] = ribbon_xml().encode()
    _insert(parts, "_rels/.rels", "</Relationships>", _RIBBON_RELATIONSHIP)
    # Application.MacroOptions fails in an add-in, so what it would store is written here.
    _insert(parts, "xl/workbook.xml", "<calcPr", _categories())
    _insert(parts, "xl/workbook.xml", "<ext ", _argument_help(functions))
    # The blank add-in that pyOpenVBA starts from names its author.
    core = "docProps/core.xml"
    parts[core] = re.sub(rb"(<dc:creator>|<cp:lastModifiedBy>)[^<]*", rb"\1crp-xl", parts[core])
    # Two builds of zlib may compress differently.
    return zipped(parts.items(), compress=False)


def _with_project(modules: dict[str, str]) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, ADDIN_FILE)
        with ExcelFile.create_new(path) as addin:
            project = addin.vba_project()
            project.delete_module("Module1")
            for file, text in modules.items():
                name, extension = file.split(".")
                source = text.replace("\n", "\r\n")
                if name in addin.module_names():
                    addin.set_module(name, source)
                else:
                    kind = VBAModuleKind.standard if extension == "bas" else VBAModuleKind.other
                    project.add_module(name, source, kind=kind)
            addin.save()
        return Archive(path.read_bytes(), ADDIN_FILE).unpacked()


def _insert(parts: dict[str, bytes], name: str, before: str, xml: str) -> None:
    at = parts[name].index(before.encode())
    parts[name] = parts[name][:at] + xml.encode() + parts[name][at:]


def _categories() -> str:
    groups = "".join(f"<functionGroup name={quoteattr(f'crp-xl: {c.value}')}/>" for c in Category)
    return f'<functionGroups builtInGroupCount="{BUILT_IN_CATEGORIES}">{groups}</functionGroups>'


def _argument_help(functions: list[WorksheetFunction]) -> str:
    names = "".join(_described(function) for function in functions if function.arguments)
    return f"{_ARGUMENT_HELP}<x14:definedNames>{names}</x14:definedNames></ext>"


def _described(function: WorksheetFunction) -> str:
    descriptions = "".join(
        f'<x14:argumentDescription index="{index}">{escape(_help(argument))}'
        "</x14:argumentDescription>"
        for index, argument in enumerate(function.arguments)
    )
    return (
        f'<x14:definedName name="{function.name}">'
        f'<x14:argumentDescriptions count="{len(function.arguments)}">{descriptions}'
        "</x14:argumentDescriptions></x14:definedName>"
    )


def _help(argument: Argument) -> str:
    return f"{'Optional. ' * argument.optional}{argument.help}"[:LONGEST_HELP]
