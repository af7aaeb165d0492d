"""Any text as ASCII that pdflatex sets without a package, and how wide that comes out."""

import functools
import re
import unicodedata


def _pairs(listed: str) -> dict[str, str]:
    return {entry[0]: entry[1:] for entry in listed.split()}


_TEXT = {
    **{special: "\\" + special for special in "&%$#_{}"},
    # After a line break, LaTeX would take these as its arguments.
    **{special: "{" + special + "}" for special in "[]*"},
    **_pairs(
        r"""\\textbackslash{} ~\textasciitilde{} ^\textasciicircum{} "{''} `{`} –{--} —{---} ‐- ‑-
        ‘{`} ’{'} “{``} ”{''} …\dots{} ß\ss{} æ\ae{} Æ\AE{} œ\oe{} Œ\OE{} ø\o{} Ø\O{} ł\l{} Ł\L{}
        ı\i{} §\S{} ⁄/"""
    ),
}
_MATH = _pairs(
    r"""<< >> || −- †\dagger ‡\ddagger ×\times ±\pm ∓\mp ÷\div ·\cdot ⋅\cdot ∗\ast ∘\circ √\surd
    ∞\infty ≤\leq ≥\geq ≠\neq ≈\approx ≡\equiv ∼\sim ∝\propto ≪\ll ≫\gg ∈\in ∉\notin ⊂\subset
    ⊆\subseteq ∪\cup ∩\cap ∅\emptyset ∀\forall ∃\exists ¬\neg ∧\wedge ∨\vee ∂\partial ∇\nabla
    ∑\Sigma ∏\Pi ∫\smallint ∆\Delta ‖\| ⟨\langle ⟩\rangle ⌊\lfloor ⌋\rfloor ⌈\lceil ⌉\rceil →\to
    ←\gets ↔\leftrightarrow ⇒\Rightarrow ↦\mapsto °^\circ ′^\prime ℓ\ell •\bullet ★\star
    α\alpha β\beta γ\gamma δ\delta ε\varepsilon ϵ\epsilon ζ\zeta η\eta θ\theta ϑ\vartheta ι\iota
    κ\kappa λ\lambda μ\mu ν\nu ξ\xi οo π\pi ρ\rho σ\sigma ς\varsigma τ\tau υ\upsilon φ\varphi
    ϕ\phi χ\chi ψ\psi ω\omega Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon Φ\Phi
    Ψ\Psi Ω\Omega"""
)
#: The Greek capitals that look like Latin ones.
_TEXT |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
_ACCENTS = _pairs(
    "\u0300` \u0301' \u0302^ \u0303~ \u0304= \u0306u \u0307. \u0308\" \u030ar \u030bH \u030cv "
    "\u0323d \u0327c \u0331b"
)
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}
#: In em, rounded up from Computer Modern, which is wider than the usual fonts of journals.
_WIDTHS = {
    character: width
    for width, characters in {
        0.29: "il.,:;!'|[]",
        0.34: " fj-",
        0.41: "rst()I",
        0.46: "cez",
        0.51: "0123456789agoJ/$*{}?–†‡",
        0.57: 'bdhknpquvxyS_\\~^`"',
        0.79: "wABCDEFGHKLNOPQRTUVXYZ<>=+±&@",
    }.items()
    for character in characters
}
_WIDEST = 1.05


def escaped(text: str) -> str:
    """A character that has no form here appears as its code point, such as [U+4E2D]."""
    # Empty groups keep -- and '' from becoming a dash and a quote.
    apart = re.split(r"(?<=-)(?=-)|(?<=')(?=')", unicodedata.normalize("NFC", text))
    return "{}".join("".join(_character(c)[0] for c in part) for part in apart)


def width_of(text: str) -> float:
    """In em, and rather too much than too little."""
    return sum(_character(c)[1] for c in unicodedata.normalize("NFC", text))


@functools.cache
def _character(character: str) -> tuple[str, float]:
    """Its LaTeX and its width."""
    width = _WIDTHS.get(character, _WIDEST)
    if character in _MATH:
        return f"${_MATH[character]}$", width
    if character in _TEXT or " " <= character <= "~":
        return _TEXT.get(character, character), width + 0.3 * (character == "…")
    if character.isspace():
        return _character(" ")
    if unicodedata.category(character) == "Cf":
        return "", 0.0
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        written = functools.reduce(lambda inner, m: f"\\{_ACCENTS[m]}{{{inner}}}", marks, base)
        return written, max(_character(base)[1], 0.51)
    if (plain := unicodedata.normalize("NFKC", character)) != character:
        script = _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0])
        written = f"\\{script}{{{escaped(plain)}}}" if script else escaped(plain)
        return written, width_of(plain) + 0.1
    code = f"[U+{ord(character):04X}]"
    return escaped(code), width_of(code)
