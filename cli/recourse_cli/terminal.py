"""Text and numbers for a terminal."""


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a name cannot move the cursor or forge a line."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def number(value: float | None) -> str:
    """Two decimals from 100 up, and six significant digits below."""
    if value is None:
        return "-"
    return f"{value:.2f}" if 100 <= abs(value) < 1e15 else f"{value + 0.0:.6g}"
