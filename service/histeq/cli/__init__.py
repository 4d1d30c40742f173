"""The `histeq` command, and the processes of its server."""
