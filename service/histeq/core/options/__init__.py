"""Options: how one is declared, how its value is read, and those of the core."""
