"""Text as LaTeX that prints it as typed, with no package."""

import re
import unicodedata

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega"
)
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))  # noqa: RUF001
_SYMBOLS = {
    **{chr(ord("α") + place): name for place, name in enumerate(_GREEK.split())},  # noqa: RUF001
    **{letter: unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΘΞΠΣΥΦΨΩ"},
    **{"Λ": "Lambda", "ϵ": "epsilon", "ϕ": "phi", "µ": "mu", "∞": "infty", "∇": "nabla"},
    **{"≥": "geq", "≤": "leq", "≠": "neq", "≈": "approx", "±": "pm", "×": "times", "·": "cdot"},
    **{"→": "rightarrow", "←": "leftarrow", "ℓ": "ell", "√": "surd", "∑": "Sigma"},  # noqa: RUF001
}
_MARKS = {
    **{symbol: f"$\\{name}$" for symbol, name in _SYMBOLS.items()},
    **_LIKE_LATIN,
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{digit: f"$^{number}$" for number, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{digit: f"$_{number}$" for number, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # After a row's \\, LaTeX would read these two as its options.
    "*": "{*}",
    '"': r"\texttt{\char34}",  # The default text font has no straight one.
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    "−": "$-$",
}
_LIGATURES = re.compile(r"(?<=-)(?=-)|(?<=,)(?=,)|(?<= )(?= )")


def latex_text(text: str) -> str:
    """Escape a cell. Letters that LaTeX's own fonts lack, such as Japanese, need XeLaTeX."""
    composed = unicodedata.normalize("NFC", text)
    return _LIGATURES.sub("{}", "".join(_MARKS.get(mark, mark) for mark in composed))
