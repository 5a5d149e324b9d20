"""Draws panels of grouped bars, or of curves, as one SVG picture."""

from dataclasses import dataclass
from html import escape
from itertools import cycle
from math import ceil, isnan
from typing import Sequence

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#000000")
INK, FAINT_INK = "#222", "#666"

MARGIN, LEGEND_HEIGHT, TITLE_HEIGHT = 20, 36, 46
LABEL_WIDTH, BARS_WIDTH, VALUE_WIDTH = 135, 250, 95
COLUMN_WIDTH = LABEL_WIDTH + BARS_WIDTH + VALUE_WIDTH
BAR_HEIGHT, GROUP_GAP, CURVES_HEIGHT = 13, 10, 160


@dataclass(frozen=True)
class Row:
    label: str
    values: Sequence[float]  # one for each series
    references: Sequence[float] = ()  # for the first few series


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    rows: Sequence[Row]
    decimals: int = 1
    as_curves: bool = False  # with the rows from left to right, on one scale


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height}" fill="{colour}"/>'


def figure(value: float, decimals: int) -> str:
    return f"{value:.{0 if value >= 10 else decimals}f}"


def draw_curves(rows: Sequence[Row], x: float, y: float) -> list[str]:
    most, bottom = ceil(max(max(row.values) for row in rows)) or 1, y + CURVES_HEIGHT
    width = BARS_WIDTH + LABEL_WIDTH
    places = [x + index * width / (len(rows) - 1) for index in range(len(rows))]
    shapes = [text(place, bottom + 16, row.label, 'text-anchor="middle"')
              for place, row in zip(places, rows)]
    for level in range(0, most + 1, ceil(most / 5)):
        top = bottom - level * CURVES_HEIGHT / most
        shapes += [box(x, top, width, 1, "#ddd"), text(x - 20, top + 4, str(level))]
    for values, colour in zip(zip(*(row.values for row in rows)), cycle(COLOURS)):
        points = " ".join(f"{place:.0f},{bottom - value * CURVES_HEIGHT / most:.1f}"
                          for place, value in zip(places, values))
        shapes.append(f'<polyline points="{points}" fill="none" stroke="{colour}" '
                      'stroke-width="2"/>')
    return shapes


def draw_row(row: Row, decimals: int, x: float, y: float) -> list[str]:
    scale = BARS_WIDTH / (max(row.values) or 1)
    middle = y + len(row.values) * BAR_HEIGHT / 2
    shapes = [text(x - 8, middle + 4, row.label, 'text-anchor="end"')]
    for index, (value, colour) in enumerate(zip(row.values, cycle(COLOURS))):
        top = y + index * BAR_HEIGHT
        words = figure(value, decimals)
        if index < len(row.references) and not isnan(row.references[index]):
            words += f" ({figure(row.references[index], decimals)})"
        shapes.append(box(x, top, value * scale, BAR_HEIGHT - 1, colour))
        shapes.append(text(x + value * scale + 4, top + 10, words, 'font-size="11"'))
    return shapes


def draw_panel(panel: Panel, x: float, y: float) -> tuple[list[str], float]:
    """Returns the shapes, and where the panel ends. Every bar starts at zero."""
    shapes = [text(x, y + 16, panel.title, 'font-size="15" font-weight="bold"'),
              text(x, y + 33, panel.unit, f'fill="{FAINT_INK}"')]
    y += TITLE_HEIGHT
    if panel.as_curves:
        return [*shapes, "".join(draw_curves(panel.rows, x + 30, y))], y + CURVES_HEIGHT + 30
    for row in panel.rows:
        shapes.append("".join(draw_row(row, panel.decimals, x + LABEL_WIDTH, y)))
        y += len(row.values) * BAR_HEIGHT + GROUP_GAP
    return shapes, y


def draw_legend(series: Sequence[str], note: str) -> list[str]:
    shapes = []
    x = MARGIN
    for name, colour in zip(series, cycle(COLOURS)):
        shapes += [box(x, MARGIN, 14, 14, colour), text(x + 20, MARGIN + 12, name)]
        x += 40 + 8 * len(name)
    return [*shapes, text(x + 10, MARGIN + 12, note, f'fill="{FAINT_INK}"')]


def draw(title: str, series: Sequence[str], note: str, columns: Sequence[Sequence[Panel]]) -> str:
    shapes = draw_legend(series, note)
    height = 0.0
    for index, panels in enumerate(columns):
        y: float = MARGIN + LEGEND_HEIGHT
        for panel in panels:
            panel_shapes, y = draw_panel(panel, MARGIN + index * COLUMN_WIDTH, y)
            shapes += panel_shapes
            height = max(height, y + MARGIN)
    width = 2 * MARGIN + len(columns) * COLUMN_WIDTH
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height:.0f}" '
        f'viewBox="0 0 {width} {height:.0f}" font-family="sans-serif" font-size="12" fill="{INK}">',
        f"<title>{escape(title)}</title>", box(0, 0, width, height, "white"), *shapes, "</svg>\n"])
