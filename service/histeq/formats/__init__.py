"""Bytes to pictures and back: `reading` and `writing` in front of one module per format family."""
