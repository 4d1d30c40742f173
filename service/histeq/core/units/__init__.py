"""Real units and windows: what samples measure, and which of their values matter."""
