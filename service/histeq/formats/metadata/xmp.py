"""XMP: properties in RDF's XML. What is written is built anew from the parsed tree."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from histeq.formats.metadata.fields import NAMESPACES

RDF = "{" + NAMESPACES["rdf"] + "}"
XML = "http://www.w3.org/XML/1998/namespace"
LANGUAGE = "{" + XML + "}lang"
LISTS = (f"{RDF}Alt", f"{RDF}Bag", f"{RDF}Seq")
# A parsed tree takes far more room than its text. Lightroom writes about a thousand nodes.
MOST_NODES, MOST_LEVELS = 50_000, 50
PACKET = '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>{}<?xpacket end="w"?>'


@dataclass
class Xmp:
    properties: dict[str, Element] = field(default_factory=dict)
    """By name, as in "{namespace}creator"."""
    prefixes: dict[str, str] = field(default_factory=dict)
    """By namespace, as the file has them."""
    is_damaged: bool = False


def read_xmp(packets: Iterable[bytes]) -> Xmp:
    xmp = Xmp()
    for packet in packets:
        try:
            root = _parse(packet, xmp.prefixes)
        except (ElementTree.ParseError, ValueError):
            xmp.is_damaged = True
            continue
        for found in _properties(root):
            xmp.properties.setdefault(found.tag, found)
    return xmp


def _parse(packet: bytes, prefixes: dict[str, str]) -> Element:
    """XMP has no use for a document type, so no entity is ever expanded."""
    text = packet.decode(_encoding(packet), "replace")
    text = text[text.index("<") : text.rindex(">") + 1]
    if "<!DOCTYPE" in text or "\0" in text or text.count("<") + text.count("=") > MOST_NODES:
        raise ValueError
    level, item = 0, None
    for event, item in ElementTree.iterparse(io.StringIO(text), ("start", "end", "start-ns")):
        if event == "start-ns":
            prefix, namespace = item
            prefixes.setdefault(str(namespace), str(prefix))
        elif (level := level + (1 if event == "start" else -1)) > MOST_LEVELS:
            raise ValueError
    assert isinstance(item, Element)  # The root ends last.
    return item


def _encoding(packet: bytes) -> str:
    if packet.startswith((b"\xff\xfe", b"<\0")):
        return "utf-16-le"
    return "utf-16-be" if packet.startswith((b"\xfe\xff", b"\0<")) else "utf-8"


def _properties(root: Element) -> Iterator[Element]:
    """A simple property may be written as an attribute, and is then made an element."""
    for description in next(root.iter(f"{RDF}RDF"), ()):
        for name, text in description.attrib.items():
            if name.startswith("{") and not name.startswith((RDF, "{" + XML)):
                yield text_property(name, text)
        yield from (each for each in description if each.tag.startswith("{"))


def text_property(name: str, text: str, list_kind: str | None = None) -> Element:
    """`list_kind` is "Alt", "Bag" or "Seq", for a list of one item."""
    element = holder = Element(name)
    if list_kind:
        language = {LANGUAGE: "x-default"} if list_kind == "Alt" else {}
        items = ElementTree.SubElement(element, RDF + list_kind)
        holder = ElementTree.SubElement(items, f"{RDF}li", language)
    holder.text = text
    return element


def has_value(element: Element) -> bool:
    attributes = (name for each in element.iter() for name in each.attrib)
    has_fields = any(name != LANGUAGE and not name.startswith(RDF) for name in attributes)
    return has_fields or bool("".join(element.itertext()).strip())


def text_alone(element: Element) -> Element:
    """A property's text or list of texts, without any field or qualifier, which may be anything."""
    bare = _bare_text(element)
    for items in element:
        if items.tag in LISTS:
            bare.text = None
            texts = map(_bare_text, items.findall(f"{RDF}li"))
            ElementTree.SubElement(bare, items.tag).extend(texts)
            break
    return bare


def _bare_text(element: Element) -> Element:
    bare = Element(element.tag, {name: text for name, text in element.items() if name == LANGUAGE})
    qualified = element.findtext(f"{RDF}value") or element.findtext(f"{RDF}Description/{RDF}value")
    bare.text = qualified or (None if len(element) else element.text)
    return bare


def write_xmp(xmp: Xmp) -> bytes:
    if not xmp.properties:
        return b""
    names = _Names(xmp.prefixes)
    root = Element("x:xmpmeta", {"xmlns:x": NAMESPACES["x"]})
    rdf = ElementTree.SubElement(root, names.prefixed(f"{RDF}RDF"))
    description = ElementTree.SubElement(rdf, "rdf:Description", {"rdf:about": ""})
    description.extend([names.copied(each) for each in xmp.properties.values()])
    for namespace, prefix in names.used.items():
        (rdf if prefix == "rdf" else description).set(f"xmlns:{prefix}", namespace)
    return PACKET.format(ElementTree.tostring(root, "unicode")).encode()


class _Names:
    """Gives each namespace its usual prefix. ElementTree has only a global list of them."""

    def __init__(self, in_file: dict[str, str]) -> None:
        self._wanted = in_file | {namespace: prefix for prefix, namespace in NAMESPACES.items()}
        self._taken = {"", "xml"}
        self.used: dict[str, str] = {}

    def copied(self, element: Element) -> Element:
        attributes = {self.prefixed(name): text for name, text in element.items()}
        copy = Element(self.prefixed(element.tag), attributes)
        copy.text = None if len(element) else element.text
        copy.extend([self.copied(child) for child in element])
        return copy

    def prefixed(self, name: str) -> str:
        namespace, _, local = name.removeprefix("{").rpartition("}")
        if namespace in ("", XML):
            return f"xml:{local}" if namespace else local
        if namespace not in self.used:
            prefix = self._wanted.get(namespace, "")
            while prefix in self._taken or NAMESPACES.get(prefix, namespace) != namespace:
                prefix += f"ns{len(self.used)}"
            self.used[namespace] = prefix
            self._taken.add(prefix)
        return f"{self.used[namespace]}:{local}"


def written_sizes(xmp: Xmp) -> dict[str, int]:
    """How many bytes each property takes in a packet."""
    names = _Names(xmp.prefixes)
    return {
        name: len(ElementTree.tostring(names.copied(each), "unicode").encode())
        for name, each in xmp.properties.items()
    }
