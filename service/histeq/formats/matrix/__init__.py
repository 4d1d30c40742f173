"""Matrices of numbers in text."""
