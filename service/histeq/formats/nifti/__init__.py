"""NIfTI, the format of MRI volumes."""
