"""Small charts for notebooks."""

from collections.abc import Sequence
from html import escape

COLOURS = ("#1f77b4", "#d95f02")


def chart(title: str, axis: str, x: Sequence[float], lines: dict[str, Sequence[float]]) -> str:
    """HTML with a title and an SVG of some lines. An axis runs from the first x to the last."""
    values = [y for line in lines.values() for y in line]
    if not values:
        return f"<pre>{escape(title)}</pre>"
    low, high = min(values), max(values)

    def point(a: float, b: float) -> str:
        across, up = (a - x[0]) / (x[-1] - x[0] or 1), (b - low) / (high - low or 1)
        return f"{70 + 380 * across:.1f},{180 - 160 * up:.1f}"

    def text(a: int, b: int, anchor: str, words: str, colour: str = "currentColor") -> str:
        return (
            f'<text x="{a}" y="{b}" text-anchor="{anchor}" fill="{colour}">{escape(words)}</text>'
        )

    parts = [
        '<path d="M70,20V180H450" fill="none" stroke="gray"/>',
        text(64, 24, "end", f"{high:.4g}"),
        text(64, 184, "end", f"{low:.4g}"),
        text(70, 198, "start", f"{x[0]:.6g}"),
        text(450, 198, "end", f"{x[-1]:.6g}"),
        text(260, 198, "middle", axis),
    ]
    for row, ((name, line), colour) in enumerate(zip(lines.items(), COLOURS, strict=False)):
        points = [point(a, b) for a, b in zip(x, line, strict=True)]
        path = f'd="M{points[0]}L{" ".join(points)}"'
        parts.append(
            f'<path {path} fill="none" stroke="{colour}" stroke-width="3" stroke-linecap="round"/>'
        )
        parts.append(text(458, 28 + 16 * row, "start", name, colour))
    head = '<svg xmlns="http://www.w3.org/2000/svg" width="520" height="206" font-size="12">'
    return f"<div><pre>{escape(title)}</pre>{head}{''.join(parts)}</svg></div>"
