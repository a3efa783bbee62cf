"""Measures what a PDF really draws."""

import io
from math import hypot
from typing import NamedTuple

import pypdf
from pypdf import mult


class Run(NamedTuple):
    text: str
    points: float
    framed: bool


def runs(content):
    """Each piece of text, with its size on the paper and whether it is inside a heavy, closed frame."""
    return [run for page in pypdf.PdfReader(io.BytesIO(content)).pages for run in _runs_on(page)]


def _runs_on(page):
    texts, frames, corners, pen = [], [], [], [0]

    def draw(operator, operands, matrix, _text_matrix):
        numbers = [float(number) for number in operands] if operator in (b"m", b"l", b"re", b"w") else []
        if operator == b"w":
            pen[0] = numbers[0]
        elif numbers:
            x, y, width, height = (*numbers, 0, 0)[:4]
            corners.extend(mult([1, 0, 0, 1, x + dx, y + dy], matrix)[4:] for dx, dy in ((0, 0), (width, height)))
        elif operator in (b"S", b"s", b"B", b"b", b"f", b"f*", b"n"):
            if corners and operator in (b"S", b"s", b"B", b"b") and pen[0] >= 1:
                across, up = zip(*corners, strict=True)
                frames.append((min(across), min(up), max(across), max(up)))
            corners.clear()

    def write(text, matrix, text_matrix, _font, size):
        if text := "".join(text.split()):
            placed = mult(text_matrix, matrix)
            texts.append((text, round(size * hypot(*placed[2:4]), 2), *placed[4:]))

    page.extract_text(visitor_operand_before=draw, visitor_text=write)
    return [
        Run(text, size, any(left < x < right and bottom < y < top for left, bottom, right, top in frames))
        for text, size, x, y in texts
    ]
