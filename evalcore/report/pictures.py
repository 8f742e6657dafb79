"""A user's picture as a `data:` address for an <img>, at a size that a page has room for."""

import base64
import io
import math
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from lxml import etree
from PIL import Image, ImageOps, UnidentifiedImageError

from evalcore.errors import InputError

#: In pixels. Print on a whole page can still be read at this size.
LONGEST_SIDE = 1800
# Pillow knows more formats, and starts Ghostscript for one of them.
_FORMATS = ("PNG", "JPEG", "WEBP", "TIFF", "JPEG2000", "GIF", "BMP", "PPM")
# Up to this many pixels a picture is kept without loss.
_LOSSLESS_PIXELS = 128 * 128
_WEBP = {"quality": 75, "method": 2}
# The margins of a crop, in heights of its box: about a word to each side, and half a line above and below.
_MARGIN_ACROSS = 2.5
_MARGIN_DOWN = 0.6
_LONGEST_CROP = 900
_SVG = "http://www.w3.org/2000/svg"
_LARGEST_SVG_BYTES = 2 << 20
_ACTIVE_SVG_ELEMENTS = {"script", "foreignobject", "set", "animate", "handler"}
_OWN_ADDRESS = re.compile(r"#|data:image/(?:png|jpeg|gif|webp)[;,]")

#: x, y, width and height.
Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Crop:
    address: str
    #: Where the box lies in the crop, as shares of the crop's width and height.
    box: Box


def embedded(path: str, longest_side: int = LONGEST_SIDE) -> str:
    """The whole picture. A raster is encoded anew, so nothing but its pixels reaches the page.

    Raises:
        InputError: If the file is no picture that can be shown.
    """
    if path.lower().endswith(".svg"):
        return _address("svg+xml", _inert_svg(path))
    return _encoded(decoded(path, upright=True), longest_side)


def decoded(path: str, *, upright: bool = False) -> Image.Image:
    """A raster's first frame in grey or RGB. `upright` turns it as its EXIF data says."""
    try:
        with warnings.catch_warnings():
            # Pillow warns of large scans and of odd metadata, and refuses what is twice as large.
            warnings.simplefilter("ignore")
            with Image.open(path, formats=_FORMATS) as image:
                image.load()
                return _in_eight_bits((ImageOps.exif_transpose(image) or image) if upright else image)
    except UnidentifiedImageError:
        raise InputError(path, "this is no raster picture of a known format") from None
    except (OSError, ValueError, SyntaxError, EOFError, Image.DecompressionBombError) as error:
        raise InputError(path, f"the picture cannot be read ({error})") from None


def crop(page: Image.Image, box: Box) -> Crop | None:
    """A box with its surroundings; None if it lies outside the page."""
    x, y, width, height = box
    if not all(map(math.isfinite, box)) or x >= page.width or y >= page.height or x + width <= 0 or y + height <= 0:
        return None
    line_height = max(height, 1)
    left = max(0, math.floor(x - _MARGIN_ACROSS * line_height))
    top = max(0, math.floor(y - _MARGIN_DOWN * line_height))
    right = min(page.width, math.ceil(x + max(width, 0) + _MARGIN_ACROSS * line_height))
    bottom = min(page.height, math.ceil(y + line_height + _MARGIN_DOWN * line_height))
    part = page.crop((left, top, right, bottom))
    shares = ((x - left) / part.width, (y - top) / part.height, width / part.width, height / part.height)
    return Crop(_encoded(part, _LONGEST_CROP), shares)


def _in_eight_bits(image: Image.Image) -> Image.Image:
    if image.mode.startswith(("I", "F")):
        # Pillow's own conversion clips at 255, which makes a 16-bit scan white.
        values = np.nan_to_num(np.asarray(image, np.float32)).clip(0)
        return Image.fromarray((values * (255 / (values.max() or 1))).astype(np.uint8))
    if image.has_transparency_data:
        return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA")).convert("RGB")
    return image.convert("L" if image.mode in ("1", "L") else "RGB")


def _encoded(image: Image.Image, longest_side: int) -> str:
    image.thumbnail((longest_side, longest_side))
    image.info.clear()
    stream = io.BytesIO()
    if image.width * image.height <= _LOSSLESS_PIXELS:
        image.save(stream, "PNG")
        return _address("png", stream.getvalue())
    image.save(stream, "WEBP", **_WEBP)
    return _address("webp", stream.getvalue())


def _inert_svg(path: str) -> bytes:
    """In an <img> a browser runs and loads nothing of an SVG. What could is removed too, as a reader may save it."""
    try:
        if Path(path).stat().st_size > _LARGEST_SVG_BYTES:
            raise InputError(path, f"an SVG picture may have at most {_LARGEST_SVG_BYTES >> 20} MB")
        parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_pis=True, remove_comments=True)
        root = etree.fromstring(Path(path).read_bytes(), parser)
    except (OSError, etree.XMLSyntaxError) as error:
        raise InputError(path, f"the picture cannot be read ({error})") from None
    if root.tag != f"{{{_SVG}}}svg":
        raise InputError(path, "expected an <svg> element in the SVG namespace")
    etree.strip_elements(root, etree.Entity, with_tail=False)
    for element in list(root.iter()):
        name = etree.QName(element)
        is_style_that_loads = name.localname == "style" and _loads(element.text or "")
        if name.namespace != _SVG or name.localname.lower() in _ACTIVE_SVG_ELEMENTS or is_style_that_loads:
            element.getparent().remove(element)
            continue
        for key, value in element.items():
            attribute = etree.QName(key).localname.lower()
            if attribute.startswith("on") or _loads(value) or (attribute == "href" and not _OWN_ADDRESS.match(value)):
                del element.attrib[key]
    return bytes(etree.tostring(root))


def _loads(css: str) -> bool:
    return re.search(r"""@import|url\((?!\s*["']?#)""", css, re.I) is not None


def _address(subtype: str, content: bytes) -> str:
    return f"data:image/{subtype};base64,{base64.b64encode(content).decode()}"
