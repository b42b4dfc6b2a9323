"""Formulas as MathML, which browsers typeset with no script and no download."""

import re
from collections.abc import Sequence
from html import escape
from itertools import pairwise

_BEFORE_PUNCTUATION = re.compile(r"<math>(?:(?!</math>).)*</math>[.,:;]")


def symbols(*parts: str) -> str:
    """A row of parts. A part is MathML, or tokens between spaces, such as ``"X_ik = 1"``."""
    tokens = (
        part if part.startswith("<") else "".join(map(_token, part.split())) for part in parts
    )
    return f"<mrow>{''.join(tokens)}</mrow>"


def inline(*parts: str) -> str:
    """A formula within a sentence."""
    return f"<math>{symbols(*parts)}</math>"


def display(*parts: str) -> str:
    """A formula on a line of its own."""
    return f'<math display="block">{symbols(*parts)}</math>'


def words(text: str) -> str:
    """Plain words within a formula."""
    return f"<mtext>{escape(text)}</mtext>"


def fraction(above: str, below: str) -> str:
    """One part over another."""
    return f"<mfrac>{symbols(above)}{symbols(below)}</mfrac>"


def raised(part: str, power: str) -> str:
    """A part with a superscript."""
    return f"<msup>{symbols(part)}{symbols(power)}</msup>"


def ranging(operator: str, over: str) -> str:
    """An operator, such as ∑, with what it ranges over beneath it."""
    return f'<munder><mo movablelimits="false">{escape(operator)}</mo>{symbols(over)}</munder>'


def tinted(role: str, part: str) -> str:
    """A part in the colour that the figures give to it."""
    return f'<mrow style="color:var(--mgm-{role}-text,var(--mgm-{role}))">{symbols(part)}</mrow>'


def bracketed(*parts: str) -> str:
    """Parts in round brackets that grow with them."""
    return f"<mrow><mo>(</mo>{symbols(*parts)}<mo>)</mo></mrow>"


def along(path: Sequence[int]) -> str:
    """The matchings along a path of images, composed."""
    factors = (_token(f"X_{here},{there}") for here, there in pairwise(path))
    return symbols('<mspace width="0.15em"></mspace>'.join(factors))


def unbroken(html: str) -> str:
    """Text in which no line begins with the punctuation that follows a formula."""
    return _BEFORE_PUNCTUATION.sub(r'<span style="white-space:nowrap">\g<0></span>', html)


def _token(token: str) -> str:
    base, _, index = token.partition("_")
    if index:
        below = symbols(*index) if index.isalpha() else f"<mn>{index}</mn>"
        return f"<msub>{_token(base)}{below}</msub>"
    if token[0].isdigit():
        return f"<mn>{token}</mn>"
    return f"<mi>{token}</mi>" if token.isalpha() else f'<mo stretchy="false">{escape(token)}</mo>'
