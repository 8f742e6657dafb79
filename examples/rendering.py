"""Pages of generated text: rendered, degraded, and read by Tesseract. The examples and the studies share this."""

import io
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import matplotlib as mpl
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from evalcore.arrays import Floats

WIDTH, MARGIN, SIZE, LEADING = 1100, 50, 24, 36
PLACES = ("Lisbon", "Antwerp", "Bergen", "Genoa", "Danzig", "Bristol", "Cadiz", "Riga", "Marseille", "Hamburg")
SHIPS = ("Grey Heron", "North Star", "Silver Gull", "Fair Wind", "Sea Swallow", "Golden Plover", "Morning Tide")
MONTHS = ("January", "March", "April", "June", "August", "October", "November")
GOODS = ("timber", "salt", "wool", "grain", "copper", "linen", "herring", "olive oil", "paper")
_SENTENCES = (
    "The {ship} left {place} on {date} with a cargo of {goods}.",
    "On {date} a storm held the {ship} outside {place} for two days.",
    "Prices of {goods} in {place} fell again, and little was sold.",
    "A letter from {place} reports that the {ship} needs a new mast.",
    "The harbour office counted {count} barrels of {goods} on {date}.",
    "No news has come from {place} since the {ship} sailed.",
)


@dataclass(frozen=True)
class Sheet:
    """A page: its paragraphs of lines, its entities in order, and its image, in which ink is 0 and paper 1."""

    paragraphs: list[list[str]]
    entities: list[tuple[str, str]]
    image: Floats
    #: Each word with its x, y, width and height.
    boxes: list[tuple[str, int, int, int, int]]

    @property
    def text(self) -> str:
        return "\n\n".join("\n".join(lines) for lines in self.paragraphs) + "\n"


def _sentence(rng: np.random.Generator) -> tuple[str, list[tuple[str, str]]]:
    template = str(rng.choice(_SENTENCES))
    values = {name: str(rng.choice(words)) for name, words in (("ship", SHIPS), ("place", PLACES), ("goods", GOODS))}
    values["date"] = f"{rng.integers(1, 29)} {rng.choice(MONTHS)} {rng.integers(1780, 1860)}"
    kinds = sorted(
        (kind for kind in ("ship", "place", "date") if f"{{{kind}}}" in template),
        key=lambda kind: template.index(f"{{{kind}}}"),
    )
    return template.format(count=rng.integers(20, 400), **values), [(values[kind], kind) for kind in kinds]


def sheet(seed: int, paragraphs: int = 3, columns: int = 1) -> Sheet:
    """A page of a made-up shipping register."""
    rng = np.random.default_rng(seed)
    font = ImageFont.truetype(str(Path(mpl.get_data_path(), "fonts/ttf/DejaVuSerif.ttf")), SIZE)
    measure = (WIDTH - MARGIN) // columns - MARGIN
    blocks, entities = [], []
    for _ in range(paragraphs):
        sentences = [_sentence(rng) for _ in range(rng.integers(3, 6))]
        entities += [entity for _, own in sentences for entity in own]
        lines = [""]
        for word in " ".join(text for text, _ in sentences).split():
            if font.getlength(f"{lines[-1]} {word}") > measure:
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".strip()
        blocks.append(lines)
    per_column = -(-paragraphs // columns)
    rows = [
        [line for lines in blocks[n : n + per_column] for line in [*lines, ""]]
        for n in range(0, paragraphs, per_column)
    ]
    image = Image.new("L", (WIDTH, 2 * MARGIN + LEADING * max(map(len, rows))), 255)
    draw, boxes = ImageDraw.Draw(image), []
    for column, own in enumerate(rows):
        for row, line in enumerate(own):
            x, y = float(MARGIN + column * (measure + MARGIN)), MARGIN + row * LEADING
            for word in line.split():
                draw.text((x, y), word, font=font, fill=0)
                left, top, right, bottom = map(round, draw.textbbox((x, y), word, font=font))
                boxes.append((word, left, top, right - left, bottom - top))
                x += font.getlength(word + " ")
    return Sheet(blocks, entities, np.asarray(image) / 255, boxes)


def degraded(image: Floats, seed: int, stain: float = 0.25, noise: float = 0.14) -> Floats:
    """Blur, faded ink, uneven light as deep as `stain`, and noise."""
    rng = np.random.default_rng([seed, 1])
    shade = ndimage.gaussian_filter(rng.normal(size=image.shape), 90)
    shade = (shade - shade.min()) / np.ptp(shade)
    paper = (0.25 + 0.7 * ndimage.gaussian_filter(image, 1.2)) * (1 - stain * shade)
    return np.asarray(np.clip(paper + ndimage.gaussian_filter(rng.normal(0, noise, image.shape), 0.7), 0, 1))


def tesseract(image: Floats, *arguments: str, scale: float = 1) -> str:
    """What Tesseract prints for an image, such as text or, with the argument `hocr`, hOCR."""
    picture = Image.fromarray((image * 255).astype(np.uint8))
    picture = picture.resize((round(picture.width * scale), round(picture.height * scale)), Image.Resampling.LANCZOS)
    picture.save(stream := io.BytesIO(), "PNG")
    command = ["tesseract", "-", "-", "--dpi", str(round(150 * scale)), *arguments]
    environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}
    return subprocess.run(
        command, input=stream.getvalue(), capture_output=True, check=True, env=environment
    ).stdout.decode()
