"""CLAHE as a method: its options, its limits, and its steps."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from histeq.core.errors import RefusalError, ResultWarning
from histeq.core.loops.plain import BINS
from histeq.core.methods.clahe.binning import BinRange, bin_range_of, needs_bin_range
from histeq.core.methods.clahe.counting import TileCounts, count_tiles
from histeq.core.methods.clahe.grid import Tiles, split_by_volume
from histeq.core.methods.clahe.tables import TileMapping, fit_tables
from histeq.core.methods.method import Method, Target
from histeq.core.methods.workload import Workload
from histeq.core.options import parsers
from histeq.core.options.declaration import option
from histeq.core.pixels.plane import Placement, Plane

DEFAULT_TILES = Tiles(8, 8)
MOST_TILES_PER_AXIS = 256
# A tile has 256 counts and a table, however small it is. This bounds the tiles of all frames.
MOST_TILES = 1 << 20
# A tile's counts, and its table in each of its forms.
BYTES_PER_COUNTED_TILE = 4096
# A deep sample's bin and depth, or the masks that find small subjects. A float also has a level.
BYTES_PER_BINNED_LEVEL = 5
BYTES_PER_BINNED_FLOAT = 7
# Which cell a row or a column lies in, and what finding that takes.
BYTES_PER_ROW_OR_COLUMN = 32


def _read_tiles(value: object) -> Tiles:
    parts = parsers.split(value, "[xX×,]")
    if not 1 <= len(parts) <= 3:
        raise ValueError
    counts = [parsers.read_whole(each, 1, MOST_TILES_PER_AXIS) for each in parts]
    return Tiles(*counts) if len(counts) > 1 else Tiles(counts[0], counts[0])


_TILES = parsers.Parser(
    "a count such as 8, across x down such as 8x4, or across x down x through the frames such as "
    f"8x8x4, each from 1 to {MOST_TILES_PER_AXIS}",
    {"type": "string"},
    _read_tiles,
)


@dataclass(frozen=True)
class Clahe(Method[Iterable[TileCounts]]):
    """Each tile is equalized by its histogram, cut at `clip_limit` times the mean bin.

    A pixel blends the tables of the nearest tiles, by its distance from their centres.
    See Zuiderveld, "Contrast Limited Adaptive Histogram Equalization", Graphics Gems IV, 1994.
    """

    name = "clahe"
    label = "Equalize locally (CLAHE)"
    help = "Equalizes tile by tile, which suits uneven light."

    clip_limit: float = option(
        2.0,
        parsers.number(0),
        "Clip limit",
        "For `clahe`: the most contrast that a tile may gain, on OpenCV's scale. 0 is no limit.",
    )
    tiles: Tiles = option(
        DEFAULT_TILES,
        _TILES,
        "Tiles",
        "For `clahe`: the grid, as `8` or as across and down, `8x4`. A third number, as in "
        "`8x8x4`, counts tiles through the frames, and equalizes a volume in three dimensions.",
    )

    def warnings(self) -> list[ResultWarning]:
        if not 0 < self.clip_limit < 1:
            return []
        detail = (
            f"clip_limit={self.clip_limit:g} has little effect; if it is on scikit-image's scale, "
            f"the like value here is {self.clip_limit * BINS:g}"
        )
        return [ResultWarning("weak_clip_limit", detail)]

    def check_size(self, placement: Placement, planes: int) -> None:
        frames, height, width = placement.whole_shape
        tiles, code = self.tiles, "invalid_option"
        depth, layers = tiles.frames_per_volume(placement), tiles.through or 1
        per_layer = tiles.across * tiles.down
        # The default grid suits any image: OpenCV pads a tiny one, and so do we.
        most = Tiles(max(width, DEFAULT_TILES.across), max(height, DEFAULT_TILES.down))
        if tiles.across > most.across or tiles.down > most.down:
            cause = f"has more tiles than the image has pixels ({width}x{height})"
        elif layers > depth:
            cause = f"has more tiles through the frames than a volume has frames ({depth})"
        elif -(-frames // depth) * layers * per_layer > MOST_TILES:
            cause = f"makes more than {MOST_TILES:,} tiles in {frames} frames"
        # In a volume too, each frame of each band blends a layer of tables.
        elif planes * frames * per_layer > max(
            MOST_TILES, planes * frames * height * width // BINS
        ):
            code = "too_much_work"
            bands = f" of {planes} bands" if planes > 1 else ""
            cause = f"makes more than {MOST_TILES:,} tiny tiles in {frames} frames{bands}"
        else:
            return
        raise RefusalError(code, f"tiles={tiles} {cause}; use fewer tiles")

    def count(
        self, plane: Plane, bin_ranges: dict[int, BinRange] | None = None
    ) -> Iterator[TileCounts]:
        """Volume by volume, so that memory holds the counts of only one.

        A part of a deep plane needs the `bin_ranges` of the whole volumes, by their index.
        """
        for part in split_by_volume(plane, self.tiles):
            if not needs_bin_range(plane.domain):
                yield count_tiles(part, None)
            elif bin_ranges is None:
                yield count_tiles(part, bin_range_of(part.plane.histogram))
            else:
                yield count_tiles(part, bin_ranges[part.volume])

    def fit(self, counts: Iterable[TileCounts], target: Target) -> TileMapping:
        """`counts` are those of whole volumes, and of at least one."""
        volumes = {}
        for counted in counts:
            volumes[counted.volume], scale = fit_tables(counted, self.clip_limit), counted.scale
            del counted  # Before the next volume is counted.
        return TileMapping(scale, self.tiles, volumes)

    def memory(self, workload: Workload) -> int:
        """One frame's bins and depths, one volume's counts, and the tables of all volumes."""
        per_pixel = BYTES_PER_BINNED_FLOAT if workload.histogram_bytes else BYTES_PER_BINNED_LEVEL
        frame = workload.pixels // workload.frames * per_pixel * (workload.working_bytes > 1)
        scratch = workload.pixels * workload.input_bands * workload.working_bytes
        per_layer = self.tiles.across * self.tiles.down
        counted = per_layer * (self.tiles.through or 1)
        # Headers do not say how the frames form volumes, but no layer has less than a frame.
        fitted = min(per_layer * workload.frames, MOST_TILES)
        return (
            workload.percentile_bytes
            + frame
            + scratch * workload.needs_scratch
            + workload.longest_side * BYTES_PER_ROW_OR_COLUMN
            + min(counted, MOST_TILES) * BYTES_PER_COUNTED_TILE
            + fitted * BINS * min(workload.working_bytes, 4)
        )
