"""The subcommands that work on files. Nothing heavy is imported here, so that `--help` is quick.

A new subcommand needs an entry here, and a task in `running.TASKS`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Subcommand:
    name: str
    summary: str
    examples: dict[str, str]
    """What follows the subcommand's name on a command line, and what that line does."""
    verb: str
    """For the progress line."""
    suffix: str
    """Added to the name of a result that is written beside its input."""
    output_help: str
    extension: str | None = None
    """The extension of every result. None if the options and the input decide it."""
    companions: tuple[str, ...] = ("mask", "reference", "basis")
    """The flags that name a file which goes with every input."""
    omitted_options: tuple[str, ...] = ()
    only_measures: bool = False
    """If so, it takes only the options that bear on a histogram."""
    makes_tables: bool = False
    """If so, it writes JSON or CSV, and --together gives one result for all files."""

    @property
    def prints_json(self) -> bool:
        """Whether results go to standard output by default, as a list if there are several."""
        return self.extension == "json"

    @property
    def takes_together(self) -> bool:
        return "basis" in self.companions


EQUALIZE = Subcommand(
    "equalize",
    "equalize images",
    {
        "photo.jpg": "writes photo-equalized.jpg",
        "scan.tif -o scan.png --method clahe": "local contrast, saved as PNG",
        "tiles/ -o out/ --together": "one table for all files",
        "photos/ -o out/ --skip-existing": "resumes an interrupted run",
    },
    verb="equalizing",
    suffix="-equalized",
    output_help="a file, whose extension chooses the format, or a folder, or - "
    "(default: NAME-equalized beside each file)",
)
PLOT = Subcommand(
    "plot",
    "draw images, histograms and CDFs before and after, as a PNG figure",
    {
        "photo.jpg": "writes photo-figure.png",
        "scan.tif -o clahe.png --method clahe": "shows what CLAHE does",
        "photos/ -o figures/": "a figure for each file",
    },
    verb="plotting",
    suffix="-figure",
    output_help="a .png file, a folder, or - (default: NAME-figure.png beside each file)",
    extension="png",
    omitted_options=("format", "quality", "metadata"),
)
HISTOGRAM = Subcommand(
    "histogram",
    "measure images, and print histogram, CDF, statistics and thresholds as JSON",
    {
        "photo.jpg": "prints JSON",
        "photo.jpg --color channels --bins 16": "red, green and blue",
        "tiles/ --bins 65536 > tiles.json": "saves histograms for --basis",
    },
    verb="measuring",
    suffix="-histogram",
    output_help="a .json file, or a folder (default: standard output)",
    extension="json",
    companions=("mask",),
    only_measures=True,
)
LUT = Subcommand(
    "lut",
    "make the lookup table alone, from images, counts or saved histograms",
    {
        "scan.png -o table.csv": "the new value of every level",
        "counts.txt --formula cdf": "a textbook exercise, as JSON",
        "tiles/ --together -o table.csv": "one table for all files",
    },
    verb="making tables",
    suffix="-lut",
    output_help="a .json or .csv file, or a folder (default: standard output)",
    extension="json",
    omitted_options=("quality", "metadata", "clip_limit", "tiles"),
    makes_tables=True,
)
SUBCOMMANDS = {each.name: each for each in (EQUALIZE, PLOT, HISTOGRAM, LUT)}
