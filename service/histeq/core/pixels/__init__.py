"""The pixels to work on: bands, nodata, the selection, and the planes that are counted."""
