"""TIFF, BigTIFF and GeoTIFF."""
