"""Captions for pictures that can't answer the pointer."""

import re

_INVITATION = re.compile(r"\s*\b(Click|Hover|Drag) [^.]*\.")


def without_invitations(caption: str) -> str:
    """A caption less its sentences that ask the reader to click, hover or drag."""
    return _INVITATION.sub("", caption).strip()
