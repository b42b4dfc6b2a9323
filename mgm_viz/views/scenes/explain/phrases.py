"""The HTML in which an answer is worded."""

from html import escape


def verdict(text: str) -> str:
    """The answer in one line of plain text."""
    return f"<h2>{escape(text)}</h2>"


def note(text: str) -> str:
    """Quiet plain text."""
    return f'<p class="note">{escape(text)}</p>'


def counted(count: int, noun: str) -> str:
    """``1 pair``, ``2 pairs``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
