"""Writing maps with GDAL, and comparing what it finds in two files."""

from contextlib import contextmanager

import numpy as np
import rasterio

PLACE = {"crs": "EPSG:32612", "transform": rasterio.Affine(30, 0, 500_000, 0, -30, 4_000_000)}


def written(bands, then=None, driver="GTiff", **options):
    count, height, width = bands.shape
    size = {"count": count, "height": height, "width": width, "dtype": bands.dtype}
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.MemoryFile() as file:
        with file.open(driver=driver, **size | PLACE | options) as dataset:
            dataset.write(bands)
            if then:
                then(dataset)
        return file.read()


@contextmanager
def gdal(data):
    with rasterio.MemoryFile(data) as file, file.open() as dataset:
        yield dataset


def assert_same_map(file, result):
    with gdal(file) as sent, gdal(result) as got:
        for fact in ("count", "shape", "crs", "transform", "colorinterp", "descriptions"):
            assert getattr(got, fact) == getattr(sent, fact), fact
        assert np.array_equal(got.read_masks() > 0, sent.read_masks() > 0)
