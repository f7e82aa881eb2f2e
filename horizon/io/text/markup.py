"""XML, within limits, and with nothing that it refers to opened."""

import codecs
import re
from contextlib import suppress
from html import unescape
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from horizon.io.text.decoding import decode
from horizon.model import limits
from horizon.model.errors import InputError

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")


def parse_xml(data: bytes, where: Path | str) -> Element:
    """The root element. Tags lose their namespace prefixes, which programs often forget to declare."""
    text = _text(data, where).lstrip()
    if text.count("<") - text.count("</") > limits.XML_ELEMENTS:
        raise InputError(f"{where}: has more XML elements than the limit of {limits.XML_ELEMENTS:,}")
    if text.count('="') + text.count("='") > limits.XML_ELEMENTS:
        raise InputError(f"{where}: has more XML attributes than the limit of {limits.XML_ELEMENTS:,}")
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > limits.XML_DEPTH:
            raise InputError(f"{where}: its XML is nested deeper than the limit of {limits.XML_DEPTH}")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_declaration(*_: object) -> None:
        raise InputError(
            f"{where}: declares XML entities or attributes, which are not read; remove its DOCTYPE"
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse_declaration
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{where}, line {error.lineno}: not valid XML: {cause}") from None
    return builder.close()


def plain_text(html: str) -> str:
    """The words of some HTML, on one line."""
    return " ".join(unescape(re.sub(r"<[^<>]*>", " ", html)).split())


def _text(data: bytes, where: Path | str) -> str:
    # Editors save as UTF-8 without touching the declaration, so that is tried first.
    with suppress(UnicodeError):
        if b"\0" not in data[:200]:
            return data.decode("utf-8-sig")
    if declared := _DECLARED_ENCODING.match(data):
        with suppress(LookupError, UnicodeError):
            if not codecs.lookup(encoding := declared[1].decode()).name.startswith("utf"):
                return data.decode(encoding)
    return decode(data, where)
