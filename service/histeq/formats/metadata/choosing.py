"""The metadata that a result keeps: what was asked for, is still true, and fits the format."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from histeq.core.errors import ResultWarning
from histeq.core.image import Metadata
from histeq.formats.common.conversions import is_turned
from histeq.formats.common.writer import MetadataRoom
from histeq.formats.metadata import fields, maker_notes
from histeq.formats.metadata.exif import IFD, IFD8, LONG8, MAKER_NOTE, PHOTO, Exif, read_exif
from histeq.formats.metadata.exif_writing import write_exif
from histeq.formats.metadata.iptc import Iptc, read_iptc, write_iptc
from histeq.formats.metadata.xmp import (
    Xmp,
    has_value,
    read_xmp,
    text_alone,
    write_xmp,
    written_sizes,
)

T = TypeVar("T")

# What a block needs besides its fields: headers, and in XMP the namespaces.
OVERHEAD_BYTES = 2048


def choose(
    source: Metadata, room: MetadataRoom, format_name: str, *, basic: bool
) -> tuple[Metadata, list[ResultWarning]]:
    """Blocks that are written anew from the parsed fields, so that nothing else rides along."""
    exif, xmp, iptc = read_exif(source.exif), read_xmp(source.xmp), read_iptc(source.iptc)
    damage = {"EXIF": exif.is_damaged, "XMP": xmp.is_damaged, "IPTC": iptc.is_damaged}
    damaged = [name for name in damage if damage[name]] or ["metadata"] * source.is_incomplete
    losses = [f"some of the file's {name} is damaged or too large to read" for name in damaged]

    turned = is_turned(exif.orientation)
    _filter_exif(exif, basic, turned)
    _filter_xmp(xmp, basic, turned)
    _filter_iptc(iptc, basic)

    losses += _fit_maker_note(exif, room, format_name)

    def fitted(name: str, block: bytes, most: int, shorten: Callable[[int], bytes]) -> bytes:
        if len(block) <= most:
            return block
        block = shorten(most - OVERHEAD_BYTES) if most else b""
        block = block if len(block) <= most else b""
        what = f"the largest fields of this {name}" if block else name
        losses.append(f"{format_name} cannot hold {what} (png can)")
        return block

    exif_block = fitted("EXIF", write_exif(exif), room.exif_bytes, partial(_shortened_exif, exif))
    packet = fitted("XMP", write_xmp(xmp), room.xmp_bytes, partial(_shortened_xmp, xmp))
    iptc_block = fitted("IPTC", write_iptc(iptc), room.iptc_bytes, partial(_shortened_iptc, iptc))
    kept = Metadata(exif_block, (packet,) if packet else (), iptc_block)
    return kept, [ResultWarning("metadata_dropped", "; ".join(losses))] if losses else []


def _filter_exif(exif: Exif, basic: bool, turned: bool) -> None:
    for name, directory in exif.directories.items():
        untrue = fields.UNTRUE_EXIF.get(name, set())
        if turned:
            untrue = untrue | fields.POSITIONAL_EXIF.get(name, set())
        wanted = fields.BASIC_EXIF.get(name, set()) if basic else directory.keys() - untrue
        exif.directories[name] = {
            tag: entry
            for tag, entry in directory.items()
            if tag in wanted and entry.value and entry.kind not in (IFD, LONG8, IFD8)
        }


def _filter_xmp(xmp: Xmp, basic: bool, turned: bool) -> None:
    if basic:
        texts = (
            text_alone(each) for each in xmp.properties.values() if each.tag in fields.BASIC_XMP
        )
        xmp.properties = {each.tag: each for each in texts if has_value(each)}
        return
    untrue = fields.UNTRUE_XMP | fields.POSITIONAL_XMP if turned else fields.UNTRUE_XMP
    xmp.properties = {
        name: each
        for name, each in xmp.properties.items()
        if name not in untrue and not fields.UNTRUE_XMP_PATTERN.search(name)
    }


def _filter_iptc(iptc: Iptc, basic: bool) -> None:
    keys = {key for key, _ in iptc.datasets if key[0] in fields.DESCRIPTIVE_IPTC_RECORDS}
    wanted = keys & fields.BASIC_IPTC if basic else keys - fields.UNTRUE_IPTC
    says_something = wanted - fields.IPTC_PREAMBLE
    iptc.datasets = [each for each in iptc.datasets if says_something and each[0] in wanted]


def _fit_maker_note(exif: Exif, room: MetadataRoom, format_name: str) -> Iterator[str]:
    """Keep the note if it can stay true and readable. Yields the cause if not."""
    photo = exif.directories.get(PHOTO, {})
    if not room.exif_bytes or not (original := photo.pop(MAKER_NOTE, None)):
        return
    if (note := maker_notes.still_true(original)) is None:
        yield "the maker note is left out, since it holds a preview of the input"
    elif note.offset and (room.moves_exif or note.offset + len(note.value) > room.exif_bytes):
        yield f"{format_name} cannot hold this camera's maker note"
    else:
        photo[MAKER_NOTE] = note


def _shortened_exif(exif: Exif, most: int) -> bytes:
    sizes = {
        (name, tag): 14 + len(entry.value)
        for name, directory in exif.directories.items()
        for tag, entry in directory.items()
    }
    if (note := exif.entry(MAKER_NOTE, PHOTO)) and note.offset:  # It may leave a gap before it.
        sizes[PHOTO, MAKER_NOTE] += note.offset
    for name, tag in _largest(sizes, most):
        del exif.directories[name][tag]
    return write_exif(exif)


def _shortened_xmp(xmp: Xmp, most: int) -> bytes:
    for name in _largest(written_sizes(xmp), most):
        del xmp.properties[name]
    return write_xmp(xmp)


def _shortened_iptc(iptc: Iptc, most: int) -> bytes:
    sizes = {index: 9 + len(value) for index, (_, value) in enumerate(iptc.datasets)}
    for index in sorted(_largest(sizes, most), reverse=True):
        del iptc.datasets[index]
    return write_iptc(iptc)


def _largest(sizes: dict[T, int], most: int) -> Iterator[T]:
    """The fields that must go for the rest to take at most so many bytes."""
    total = sum(sizes.values())
    for key in sorted(sizes, key=sizes.__getitem__, reverse=True):
        if total <= most:
            return
        total -= sizes[key]
        yield key
