"""Bytes to images and back. `registry` lists the formats, and each has a file or a folder."""
