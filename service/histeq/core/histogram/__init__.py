"""Histograms: exact counts, the ranges taken from them, their summaries, and saved histograms."""
