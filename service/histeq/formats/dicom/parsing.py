"""Finding a DICOM file's pixel data, and the few elements that describe it.

pydicom's own parser inflates a deflated file whole and builds an object for every element, so a
few kilobytes can cost it minutes and gigabytes. This one steps over what is not wanted, counts its
steps, and leaves the meaning of the values to pydicom.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pydicom import Dataset, uid
from pydicom.datadict import dictionary_VR, keyword_dict
from pydicom.dataelem import DataElement, RawDataElement
from pydicom.tag import BaseTag
from pydicom.valuerep import EXPLICIT_VR_LENGTH_32

from histeq.core.errors import RefusalError
from histeq.formats.common.damage import CUT_SHORT, DamageError, too_much_work, unsupported
from histeq.formats.dicom.elements import LONG_VALUES, SEQUENCES, SHORT_VALUES
from histeq.formats.dicom.streams import InflatingStream, Stream

ITEM, ITEM_END, SEQUENCE_END = 0xFFFEE000, 0xFFFEE00D, 0xFFFEE0DD
UNDEFINED_LENGTH = 0xFFFFFFFF
TRANSFER_SYNTAX = keyword_dict["TransferSyntaxUID"]
NUMBER_OF_FRAMES = keyword_dict["NumberOfFrames"]
PER_FRAME = keyword_dict["PerFrameFunctionalGroupsSequence"]
PIXEL_KEYWORDS = {
    keyword_dict[each]: each for each in ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
}
SHORT_TAGS, LONG_TAGS, SEQUENCE_TAGS = (
    {keyword_dict[each] for each in keywords} for keywords in (SHORT_VALUES, LONG_VALUES, SEQUENCES)
)
# Of a short value only the first few numbers matter, and each has at most 16 characters.
SHORT_VALUE_BYTES = 64

# Steps are elements, items and fragments. A plain image has a few hundred, and an enhanced one
# up to about two hundred more for each frame.
STEPS, STEPS_PER_FRAME = 300_000, 400
STEPS_PER_KEPT_ITEM = 20  # pydicom's objects are that much slower to make.
MOST_KEPT_BYTES = 16 << 20
DEEPEST_NESTING = 64


class Encoding(NamedTuple):
    implicit: bool
    little_endian: bool


class Element(NamedTuple):
    """The header of an element or of an item."""

    tag: int
    vr: str | None
    length: int
    encoding: Encoding


@dataclass(frozen=True)
class PixelData:
    keyword: str
    vr: str | None
    start: int
    length: int


@dataclass(frozen=True)
class File:
    dataset: Dataset
    """Only the elements that `elements` lists."""
    syntax: uid.UID
    pixel_data: PixelData
    body: memoryview
    """What follows the file's meta information."""
    inflated_size: int
    """0 if the body is not deflated."""

    def read_pixel_data(self) -> memoryview:
        start, length = self.pixel_data.start, self.pixel_data.length
        if not self.inflated_size:
            return self.body[start : start + length]
        stream = InflatingStream(self.body)
        stream.skip(start)
        return stream.read_large(max(min(length, self.inflated_size - start), 0))


def parse(data: bytes, max_frames: int) -> File:
    syntax, body = _meta_information(data)
    deflated = syntax == uid.DeflatedExplicitVRLittleEndian
    if not syntax:
        syntax = _guessed_syntax(body)
    stream = InflatingStream(body) if deflated else Stream(body)
    parser = _Parser(stream, max_frames)
    dataset = parser.dataset(Encoding(False, syntax != uid.ExplicitVRBigEndian), None, depth=0)
    if parser.pixel_data is None:
        raise unsupported("this DICOM file has no pixel data: it is truncated, or not an image")
    size = stream.size() if isinstance(stream, InflatingStream) else 0
    return File(dataset, syntax, parser.pixel_data, body, size)


def _meta_information(data: bytes) -> tuple[uid.UID, memoryview]:
    """The transfer syntax, or an empty one, and what follows the group that names it."""
    stream = Stream(data, 132 if data[128:132] == b"DICM" else 0)
    parser, syntax = _Parser(stream, 0), ""
    while data.startswith(b"\2\0", stream.position):
        if not (element := parser.next_element(Encoding(False, True))):
            break
        if element.tag == TRANSFER_SYNTAX:
            syntax = stream.read(element.length).strip(b"\0 ").decode("latin-1")
        else:
            stream.skip(element.length)
    while data.startswith(b"\0\0", stream.position):  # A network command, saved with its data.
        if not (element := parser.next_element(Encoding(True, True))):
            break
        stream.skip(element.length)
    return uid.UID(syntax), memoryview(data)[stream.position :]


def _guessed_syntax(body: memoryview) -> uid.UID:
    """For a bare data set, as old scanners wrote. Its first group has a low number."""
    if not _is_vr(bytes(body[4:6])):
        return uid.ImplicitVRLittleEndian
    return uid.ExplicitVRBigEndian if body[0] < body[1] else uid.ExplicitVRLittleEndian


def _is_vr(letters: bytes) -> bool:
    return letters.isalpha() and letters.isupper()


def _too_much(what: str) -> RefusalError:
    detail = f"this DICOM has far more {what} than an image needs; save it again without them"
    return too_much_work(detail)


class _Parser:
    def __init__(self, stream: Stream, max_frames: int) -> None:
        self.stream = stream
        self.max_frames = max_frames
        self.pixel_data: PixelData | None = None
        self.steps, self.most_steps = 0, STEPS
        self.kept_bytes = 0

    def next_element(self, encoding: Encoding) -> Element | None:
        """Writers mix up the two forms, so an element is implicit wherever it shows no VR."""
        self.steps += 1
        if self.steps > self.most_steps:
            raise _too_much("elements or fragments")
        head = self.stream.read(8)
        if len(head) < 8:
            return None
        order = "<" if encoding.little_endian else ">"
        group, number, length = struct.unpack(order + "HHL", head)
        tag = group << 16 | number
        if encoding.implicit or group == 0xFFFE or not _is_vr(head[4:6]):
            return Element(tag, None, length, encoding)
        vr = head[4:6].decode()
        if vr in EXPLICIT_VR_LENGTH_32:
            (length,) = struct.unpack(order + "L", self.stream.read(4))
        else:
            (length,) = struct.unpack(order + "H", head[6:])
        return Element(tag, vr, length, encoding)

    def dataset(self, encoding: Encoding, length: int | None, depth: int) -> Dataset:
        """The wanted elements of an item, or of the file up to its pixel data."""
        kept: dict[BaseTag, DataElement | RawDataElement] = {}
        self.steps += STEPS_PER_KEPT_ITEM
        for element in self._elements(encoding, length):
            tag, defined = element.tag, element.length != UNDEFINED_LENGTH
            if depth == 0 and tag in PIXEL_KEYWORDS:
                self.pixel_data = self._pixel_data(element)
                break
            if tag in SEQUENCE_TAGS and element.vr in (None, "SQ", "UN"):
                items = self._sequence(element, self.max_frames if tag == PER_FRAME else 1, depth)
                kept[BaseTag(tag)] = DataElement(tag, "SQ", items)
            elif defined and (tag in SHORT_TAGS or tag in LONG_TAGS):
                kept[BaseTag(tag)] = value = self._value(element)
                if tag == NUMBER_OF_FRAMES:
                    self._allow_frames(value.value or b"")
            else:
                self._skip(element, depth)
        return Dataset(kept)

    def _elements(self, encoding: Encoding, length: int | None) -> Iterator[Element]:
        """The caller reads or skips each value. The first element tells the form of the rest."""
        end, first = None if length is None else self.stream.position + length, True
        while end is None or self.stream.position < end:
            element = self.next_element(encoding)
            if element is None or element.tag == ITEM_END:
                return
            if first and element.vr is None:
                encoding = encoding._replace(implicit=True)
                element = element._replace(encoding=encoding)
            first = False
            yield element

    def _sequence(self, sequence: Element, wanted: int, depth: int) -> list[Dataset]:
        """The first `wanted` items. The rest are stepped over."""
        if depth >= DEEPEST_NESTING:
            raise _too_much("sequences within sequences")
        encoding = sequence.encoding
        if sequence.vr == "UN":
            encoding = encoding._replace(little_endian=True)
        defined = sequence.length != UNDEFINED_LENGTH
        end, items = self.stream.position + sequence.length, list[Dataset]()
        while not defined or (self.stream.position < end and len(items) < wanted):
            item = self.next_element(encoding)
            if item is None:
                raise DamageError(CUT_SHORT)
            if item.tag == SEQUENCE_END:
                break
            length = None if item.length == UNDEFINED_LENGTH else item.length
            if len(items) < wanted:
                items.append(self.dataset(encoding, length, depth + 1))
            elif length is None:
                for element in self._elements(encoding, None):
                    self._skip(element, depth + 1)
            else:
                self.stream.skip(length)
        if defined:
            self.stream.skip(max(end - self.stream.position, 0))
        return items

    def _skip(self, element: Element, depth: int) -> None:
        if element.length == UNDEFINED_LENGTH:
            self._sequence(element, 0, depth)
        else:
            self.stream.skip(element.length)

    def _value(self, element: Element) -> RawDataElement:
        length = element.length
        if element.tag in SHORT_TAGS:
            length = min(length, SHORT_VALUE_BYTES)
        self.kept_bytes += length
        if self.kept_bytes > MOST_KEPT_BYTES:
            raise _too_much("tables and profiles")
        value = self.stream.read(length)
        if length < element.length:
            self.stream.skip(element.length - length)
            value = value.rpartition(b"\\")[0]
        vr = dictionary_VR(element.tag) if element.vr in (None, "UN") else element.vr
        if " or " in vr:  # Those who read such a value tell its sign from Pixel Representation.
            vr = "US"
        little_endian = element.encoding.little_endian or element.vr == "UN"
        return RawDataElement(BaseTag(element.tag), vr, len(value), value, 0, False, little_endian)

    def _allow_frames(self, number: bytes) -> None:
        digits = number.strip(b"\0 +")
        frames = min(int(digits), self.max_frames) if digits.isdigit() else 1
        self.most_steps = STEPS + STEPS_PER_FRAME * frames

    def _pixel_data(self, element: Element) -> PixelData:
        """Compressed frames come in fragments, which are items."""
        start, length = self.stream.position, element.length
        if length == UNDEFINED_LENGTH:
            length = 0
            while (fragment := self.next_element(element.encoding)) and fragment.tag == ITEM:
                self.stream.skip(fragment.length)
                length = self.stream.position - start
        return PixelData(PIXEL_KEYWORDS[element.tag], element.vr, start, length)
