"""How much a HEIC or AVIF file has to decode. A picture may be made of other pictures, its items.

A grid or an overlay can name the same large item thousands of times, and show little of each.
"""

import struct
from collections.abc import Iterator

from histeq.formats.common.boxes import list_boxes, read_boxes
from histeq.formats.common.damage import at_most, too_much_work

FULL_BOX_HEADER = 4  # A version and flags.
# A photograph of 200 MP has 768 tiles.
MOST_TILES = 10_000
MOST_ITEMS = 20_000
# Tiles reach beyond the picture's edges, and a picture may be cropped.
MOST_DECODED_PER_PIXEL, SPARE_PIXELS = 4, 64_000_000


def check_work(meta: memoryview, name: str) -> None:
    """Refuse a file whose `meta` box shows far more to decode than its picture has."""
    boxes = read_boxes(meta[FULL_BOX_HEADER:])
    if not {b"pitm", b"iprp"} <= boxes.keys():
        return
    areas = dict(at_most(MOST_ITEMS, _areas(boxes[b"iprp"]), name, "items"))
    sources = dict(_sources(boxes[b"iref"])) if b"iref" in boxes else {}
    primary = int.from_bytes(boxes[b"pitm"][FULL_BOX_HEADER:])
    tiles = at_most(MOST_TILES, _items_below(primary, sources), name, "tiles")
    decoded = sum(areas.get(item, 0) for item in tiles if item not in sources)
    if decoded > MOST_DECODED_PER_PIXEL * areas.get(primary, 0) + SPARE_PIXELS:
        raise too_much_work(
            f"the {name} file's tiles and layers have {decoded} pixels, far more than its "
            "picture; save it again as a single image"
        )


def _items_below(item: int, sources: dict[int, tuple[int, ...]]) -> Iterator[int]:
    """An item and all that it is made of, each as often as it is named. A cycle never ends."""
    waiting = [iter([item])]
    while waiting:
        if (found := next(waiting[-1], None)) is None:
            waiting.pop()
        else:
            yield found
            waiting.append(iter(sources.get(found, ())))


def _sources(references: memoryview) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Each derived item, with the items that it is made of."""
    number = "I" if references[0] else "H"
    head = struct.Struct(f">{number}H")
    for kind, content in list_boxes(references[FULL_BOX_HEADER:]):
        if kind == b"dimg":
            item, count = head.unpack_from(content)
            yield item, struct.unpack_from(f">{count}{number}", content, head.size)


def _areas(item_properties: memoryview) -> Iterator[tuple[int, int]]:
    """Each item, with the number of its pixels."""
    boxes = read_boxes(item_properties)
    areas = {}
    for index, (kind, content) in enumerate(list_boxes(boxes[b"ipco"]), 1):
        if kind == b"ispe":
            width, height = struct.unpack_from(">II", content, FULL_BOX_HEADER)
            areas[index] = width * height
    associations = boxes[b"ipma"]
    version, flags, items = struct.unpack_from(">B2xBI", associations)
    head, at = struct.Struct(">IB" if version else ">HB"), 8
    # An index's highest bit says whether the property is essential.
    index_type, index_mask = ("H", 0x7FFF) if flags & 1 else ("B", 0x7F)
    for _ in range(items):
        item, count = head.unpack_from(associations, at)
        indices = struct.Struct(f">{count}{index_type}")
        found = indices.unpack_from(associations, at + head.size)
        yield item, max((areas.get(index & index_mask, 0) for index in found), default=0)
        at += head.size + indices.size
