"""Arrays in, arrays out. Imports NumPy and the standard library, and keeps no state."""
