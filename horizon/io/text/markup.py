"""XML, within limits, and with nothing that it refers to opened."""

import io
import re
from html import unescape
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, iterparse

from horizon.io.text.decoding import decode
from horizon.model import limits
from horizon.model.errors import InputError

_PREFIX = re.compile(r"""(</?)[\w.-]+:|(\s)[\w.-]+:(?=[\w.-]+=["'])""")


def parse_xml(data: bytes, where: Path | str) -> Element:
    """The root element. Names lose their namespaces, whose prefixes programs often forget to declare."""
    text, depth = decode(data, where).lstrip(), 0
    if max(text.count("<") - text.count("</"), text.count('="') + text.count("='")) > limits.XML_ELEMENTS:
        raise InputError(
            f"{where}: has more XML elements or attributes than the limit of {limits.XML_ELEMENTS:,}"
        )
    if "<!ENTITY" in text or "<!ATTLIST" in text:
        raise InputError(f"{where}: declares XML entities or attributes; remove its DOCTYPE")
    try:
        for event, element in iterparse(io.StringIO(_PREFIX.sub(r"\1\2", text)), ("start", "end")):
            element.tag = element.tag.rpartition("}")[2]
            if (depth := depth + (1 if event == "start" else -1)) > limits.XML_DEPTH:
                raise InputError(f"{where}: its XML is nested deeper than the limit of {limits.XML_DEPTH}")
    except ParseError as error:
        raise InputError(f"{where}: not valid XML: {error}") from None
    return element


def plain_text(html: str) -> str:
    """The words of some HTML, on one line."""
    return " ".join(unescape(re.sub(r"<[^<>]*>", " ", html)).split())
