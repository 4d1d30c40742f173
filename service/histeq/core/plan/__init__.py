"""Decide: every default is settled here, into a plan that is plain data."""
