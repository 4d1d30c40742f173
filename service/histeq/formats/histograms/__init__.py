"""Histograms in place of an image: saved replies, counts in JSON, and counts as text."""
