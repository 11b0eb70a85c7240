"""Users' text on a terminal."""


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that it cannot move the cursor or forge a line."""
    return text if text.isprintable() else "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
