"""Apply: from the mapping of a plane to the pixels of the result."""
