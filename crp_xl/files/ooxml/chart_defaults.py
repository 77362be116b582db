"""Spells out what XlsxWriter's charts leave unsaid.

XlsxWriter writes as Excel 2007 did, where a missing switch is off. In a workbook that a later
program saved it is on: lines are smoothed, titles lie over the plot and axes are deleted.
"""

from crp_xl.files.ooxml.elements import Element, local_name

_AXES = "catAx valAx dateAx"
# In which elements, the switch, its value, and the children that the schema puts after it.
_SWITCHES = (
    ("chartSpace", "roundedCorners", "0", "style chart"),
    ("chart", "dispBlanksAs", "gap", ""),
    ("title legend", "overlay", "0", "spPr txPr"),
    ("areaChart barChart lineChart scatterChart", "varyColors", "0", "ser"),
    ("barChart/ser", "invertIfNegative", "0", "cat val"),
    ("lineChart/ser scatterChart/ser", "smooth", "0", ""),
    (_AXES, "delete", "0", "axPos"),
    (_AXES, "majorTickMark", "out", "minorTickMark tickLblPos"),
    (_AXES, "minorTickMark", "none", "tickLblPos"),
)


def state_defaults(chart: Element) -> None:
    for element in list(chart.iter(chart.tag.replace("chartSpace", "*"))):
        parent, name = element.getparent(), local_name(element)
        names = {name} if parent is None else {name, f"{local_name(parent)}/{name}"}
        for owners, switch, value, later in _SWITCHES:
            if names.intersection(owners.split()):
                _state(element, switch, value, later.split())


def _state(element: Element, switch: str, value: str, later: list[str]) -> None:
    children = [local_name(child) for child in element]
    if switch not in children:
        place = next((at for at, name in enumerate(children) if name in later), len(children))
        tag = element.tag.removesuffix(local_name(element)) + switch
        element.insert(place, element.makeelement(tag, val=value))
