"""HTTP. `routes.answer` shows the way of a request; `jobs` is the part that runs in a thread."""
