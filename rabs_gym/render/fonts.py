"""Finding fonts that have the letters of a user's names."""

from functools import lru_cache

from matplotlib import font_manager, rcParams

_BOXES = "Last Resort"  # Matplotlib's stand-in, which has a box for every letter.


def families_for(text: str) -> list[str] | None:
    """List font families that have all of a text's letters between them, or give None."""
    families = list(rcParams["font.family"])
    missing = {ord(letter) for letter in text if not letter.isspace()}
    missing = missing.difference(*map(_letters, families))
    installed = {(font.name, font.fname) for font in font_manager.fontManager.ttflist}
    for family, path in sorted(installed, key=lambda font: ("Sans" not in font[0], font)):
        if (
            missing
            and _BOXES not in family
            and family not in families
            and missing & _letters_in(path)
        ):
            families.append(family)
            missing -= _letters(family)
    return None if missing else families


def _letters(family: str) -> frozenset[int]:
    return _letters_in(font_manager.findfont(font_manager.FontProperties(family=[family])))


@lru_cache(maxsize=64)
def _letters_in(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # A broken or deleted font must not stop the picture.
        return frozenset()
