"""What to suggest for a word or a key that is not known."""

import difflib
import re
from collections.abc import Iterable

from att_dynamics.core.units import KINDS, spelling

_FILLERS = {"max", "of", "the"}
_SPLIT_NUMBER = r"\d+([eE][+-]?\d+)?"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence with the nearest known word, or with all of them."""
    words = list(known)
    extended = [other for other in words if other.startswith(word + "_")]
    nearest = extended or difflib.get_close_matches(word.lower(), words, n=1)
    return f'Did you mean "{nearest[0]}"?' if nearest else f"Use one of: {', '.join(words)}."


def unknown_key(key: str, value: object, known: Iterable[str]) -> str:
    if value is None and re.fullmatch(_SPLIT_NUMBER, key):
        return "unknown key. A decimal comma has split a number in two; use a point."
    return f"unknown key. {key_hint(key, known)}"


def key_hint(key: str, known: Iterable[str]) -> str:
    """Offer a key only if it names the same quantity, and never in another unit than was meant."""
    keys, key = list(known), re.sub(r"[ -]+", "_", key[:100])
    written = spelling(key)
    for other in keys:
        if not (wanted := spelling(other)):
            if _is_slip_for(key, other) or other.startswith(f"{key}_"):
                return f'Did you mean "{other}"?'
        elif written and written.kind == wanted.kind:
            if _is_slip_for(written.stem, wanted.stem):
                return f'Did you mean "{wanted.stem}_{written.unit}"?'
        elif _is_slip_for(key, wanted.stem) or _has_other_ending(key, wanted.stem):
            units = ", ".join(KINDS[wanted.kind])
            return f'Did you mean "{other}"? End the key with your value\'s unit: {units}.'
    if difflib.get_close_matches(key.lower(), keys, n=1):
        # A list would read as an offer of the one that looks alike.
        return "Those that look like it mean something else; docs/scenario.md has them all."
    return f"Use one of: {', '.join(keys)}."


def _has_other_ending(key: str, stem: str) -> bool:
    """Tell whether what follows the stem could be a unit, and is not a further word."""
    ending = key.removeprefix(f"{stem}_")
    is_spelled_out = re.match("deg|rad|sec|minute|hour|met|kilo|milli|newton|tesla", ending)
    return ending != key and bool(is_spelled_out or max(map(len, ending.split("_"))) <= 4)


def _is_slip_for(typed: str, meant: str) -> bool:
    if typed.lower().replace("_", "") == meant.replace("_", ""):
        return True
    ours, theirs = (
        [word for word in text.lower().split("_") if word not in _FILLERS]
        for text in (typed, meant)
    )
    return len(ours) == len(theirs) and all(map(_is_typo, ours, theirs))


def _is_typo(typed: str, meant: str) -> bool:
    """One letter tells kp from kd, so a short word may only have its letters out of order."""
    if len(meant) < 4 or sorted(typed) == sorted(meant):
        return sorted(typed) == sorted(meant)
    return abs(len(typed) - len(meant)) < 2 and (
        difflib.SequenceMatcher(None, typed, meant).ratio() >= 0.8
    )
