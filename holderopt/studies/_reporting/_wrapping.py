"""Break text into lines of a measured width."""

import re
from collections.abc import Callable, Iterator

#: The pieces to keep together, from the best to the last resort.
_PIECES = (r"\S+\s*|\s+", r"[^_\-,:=/]+[_\-,:=/]*|[_\-,:=/]+", r".")


def wrap(text: str, width: float, measure: Callable[[str], float]) -> list[str]:
    """Lines end at spaces. A word that is too wide breaks after punctuation, or else anywhere."""

    def fits(line: str) -> bool:
        return measure(line.rstrip()) <= width

    def pieces(part: str, level: int) -> Iterator[str]:
        if level == len(_PIECES) or fits(part):
            yield part
        else:
            for piece in re.findall(_PIECES[level], part):
                yield from pieces(piece, level + 1)

    lines: list[str] = []
    for piece in pieces(text, 0):
        if lines and fits(lines[-1] + piece):
            lines[-1] += piece
        else:
            lines.append(piece)
    return [line.strip() for line in lines]
