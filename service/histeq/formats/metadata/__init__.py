"""A photograph's EXIF, XMP and IPTC: reading them, choosing what a result keeps, writing them."""
