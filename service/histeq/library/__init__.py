"""The core as functions for Python programs. `histeq` exports them."""
