"""Degraded pages → black and white → Tesseract's text → entities."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu, threshold_sauvola

from evalcore.arrays import Floats
from examples import extractor, rendering

WINDOW = 41


def wolf(image: Floats, k: float = 0.5) -> Floats:
    """Wolf and Jolion's threshold: Sauvola's, with contrast taken relative to the page's darkest and most varied."""
    mean = ndimage.uniform_filter(image, WINDOW)
    deviation = np.sqrt(np.maximum(ndimage.uniform_filter(image**2, WINDOW) - mean**2, 0))
    return np.asarray(mean - k * (1 - deviation / deviation.max()) * (mean - image.min()))


# Each has its authors' or its library's default parameters.
METHODS: dict[str, Callable[[Floats], Floats]] = {
    "Otsu": threshold_otsu,
    "Sauvola": lambda image: threshold_sauvola(image, WINDOW, r=0.5),
    "Wolf": wolf,
}


def write(method: str, pages: range, folder: str) -> None:
    """The entities of each page, by one method, or with the method `truth` as they were written."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for page in pages:
        sheet = rendering.sheet(page)
        found = sheet.entities
        if method != "truth":
            # From evenly lit pages to deeply stained ones.
            scan = rendering.degraded(sheet.image, page, stain=0.1 * (page % 5), noise=0.1)
            found = extractor.entities(rendering.tesseract((scan > METHODS[method](scan)).astype(float)))
        Path(folder, f"page{page:02}.tsv").write_text(extractor.as_table(found), "utf-8")
