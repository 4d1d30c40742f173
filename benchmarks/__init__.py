"""Speed and memory, measured. docs/performance.md has the method and the figures."""
