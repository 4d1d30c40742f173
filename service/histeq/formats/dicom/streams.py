"""Reading a DICOM data set from front to back, as it is stored or through deflate."""

from isal import isal_zlib

from histeq.core.arrays import blocks
from histeq.formats.common.damage import unsupported

LARGEST_INFLATED = 256 << 20
PIECE = 1 << 16


class Stream:
    """Bytes that are all in memory."""

    def __init__(self, data: bytes | memoryview, position: int = 0) -> None:
        self._data = data
        self.position = position

    def read(self, length: int) -> bytes:
        """Fewer bytes only at the end."""
        start = self.position
        self.position += length
        return bytes(self._data[start : self.position])

    def skip(self, length: int) -> None:
        self.position += length


class InflatingStream(Stream):
    """Deflated bytes, of which only what is asked for stays in memory."""

    def __init__(self, deflated: memoryview) -> None:
        super().__init__(b"")
        self._deflated = Stream(deflated)
        self._inflater = isal_zlib.decompressobj(-isal_zlib.MAX_WBITS)
        self._piece, self._piece_start = b"", 0

    def read(self, length: int) -> bytes:
        parts = []
        while length:
            start = self.position - self._piece_start
            part = self._piece[start : start + length]
            if not part and not self._advance():
                break
            parts.append(part)
            self.position += len(part)
            length -= len(part)
        return b"".join(parts)

    def read_large(self, length: int) -> memoryview:
        """Without a second copy. There must be that many bytes."""
        out = bytearray(length)
        for block in blocks(length, PIECE):
            out[block] = self.read(block.stop - block.start)
        return memoryview(out).toreadonly()

    def size(self) -> int:
        """Inflate to the end, and give the length of the whole."""
        while self._advance():
            pass
        return self._piece_start

    def _advance(self) -> bool:
        """Replace the piece in hand with the next one, if there is one."""
        self._piece_start += len(self._piece)
        self._piece = b""
        while not self._piece and not self._inflater.eof:
            deflated = self._inflater.unconsumed_tail or self._deflated.read(PIECE)
            self._piece = self._inflater.decompress(deflated, PIECE)
            if not deflated:
                break
        if self._piece_start + len(self._piece) > LARGEST_INFLATED:
            raise unsupported("this deflated DICOM inflates to over 256 MiB; use another syntax")
        return bool(self._piece)
