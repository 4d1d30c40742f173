"""The textbook figure: image, histogram and CDF, before and after.

It is drawn with Pillow. Matplotlib takes 350 ms for the same six panels, holding the GIL.
"""
