"""XML from a stranger, whose entities are never expanded.

`walk` and `outline` are for reading: they drop prefixes, and bound the depth and the size.
`parse` and `stream` are for editing, which has to write back all that it read.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from crp_xl.errors import InputError
from crp_xl.files import limits

_MOST_ELEMENTS = 2_000_000


def walk(
    chunks: Iterable[bytes],
    where: str,
    start: Callable[[str, dict[str, str]], object],
    end: Callable[[str], object],
    text: Callable[[str], object],
) -> None:
    """Call back for each tag, named without its prefix. Attributes keep theirs."""
    depth = 0

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.XML_DEPTH:
            raise InputError(f"{where} nests its XML deeper than the limit of {limits.XML_DEPTH}.")
        start(tag.rpartition(":")[2], attributes)

    def closed(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(tag.rpartition(":")[2])

    def refuse(*_: object) -> None:
        raise doctype_error(where)

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = opened
    parser.EndElementHandler = closed
    parser.CharacterDataHandler = text
    try:
        for chunk in chunks:
            parser.Parse(chunk, False)
        parser.Parse(b"", True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"{where} is damaged: its XML cannot be read ({error}).") from None


def outline(content: bytes, where: str) -> Element:
    """A whole document, with tags named without their prefixes."""
    limits.check(where, len(content), limits.XML_BYTES, "bytes")
    limits.check(where, content.count(b"<"), _MOST_ELEMENTS, "XML tags")
    builder = TreeBuilder()
    walk([content], where, builder.start, builder.end, builder.data)
    return builder.close()


def parse(content: bytes, file: str, part: str) -> Any:
    """The root of a part as an lxml element, with its namespaces and comments."""
    with _lxml(file, part) as etree:
        return etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))


def stream(content: bytes, tag: str, file: str, part: str) -> Iterator[Any]:
    """The lxml elements with that tag, of a part too large to hold. Each lasts until the next."""
    with _lxml(file, part) as etree:
        for _, element in etree.iterparse(BytesIO(content), tag=tag, resolve_entities=False):
            yield element
            element.clear()


def serialise(root: Any) -> bytes:
    """What `parse` gave, as bytes again."""
    from lxml import etree

    return etree.tostring(
        root.getroottree(), xml_declaration=True, encoding="UTF-8", standalone=True
    )


def doctype_error(where: str) -> InputError:
    return InputError(
        f"{where} has a DOCTYPE, which can define XML entities. They are not expanded, and no "
        "table needs them: save the file again from its program."
    )


@contextmanager
def _lxml(file: str, part: str) -> Iterator[Any]:
    """The library, which mere reading need not load, with its complaints turned into ours."""
    from lxml import etree

    try:
        yield etree
    except etree.XMLSyntaxError as error:
        raise InputError(f"{file} is damaged: in {part}, {error.msg}.") from error
