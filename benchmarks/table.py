"""Markdown tables, printed a row at a time."""


def head(*titles: str) -> None:
    row(*titles)
    row(*["---"] * len(titles))


def aim(ratio: float | None) -> str:
    return f"{ratio:g}" if ratio else ""


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)
