"""HTTP alone. `routes.answer` shows the way of a request, and `jobs` does its work."""
