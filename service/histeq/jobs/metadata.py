"""What becomes of a photograph's metadata, under each value of the option `metadata`."""

from histeq.core.errors import ResultWarning
from histeq.core.image import Metadata
from histeq.formats.common.writer import NO_ROOM, Writer

NOT_ASKED_FOR = ResultWarning(
    "metadata_dropped",
    "the file's dates, credits, caption or position are not kept; metadata=basic keeps all but "
    "the position, metadata=all keeps that too, and metadata=none drops them without a warning",
)


def with_metadata(
    file: bytes, writer: Writer, metadata: Metadata | None, choice: str | None
) -> tuple[bytes, list[ResultWarning]]:
    """The result's file with as much of the input's `metadata` as was chosen."""
    if metadata is None or choice == "none":
        return file, []
    # Both are imported here, so that the command loads them only for a file that has metadata.
    if choice is None:
        from histeq.formats.metadata.noticing import is_notable

        return file, [NOT_ASKED_FOR] if is_notable(metadata) else []
    from histeq.formats.metadata.choosing import choose

    room = writer.metadata_room if writer.metadata_room.can_embed(file) else NO_ROOM
    kept, warnings = choose(metadata, room, writer.name, basic=choice == "basic")
    return room.embed(file, kept) if any(kept) else file, warnings
