"""From figures to pixels, and from pixels to the bytes of a file."""

import io
import struct
import zlib
from collections.abc import Callable

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image


def snapshot(figure: Figure) -> Image.Image:
    """Draw the figure, and return its pixels."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def encoded(save: Callable[[io.BytesIO], None]) -> bytes:
    """Return what `save` writes to a file."""
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def quick_png(picture: Image.Image) -> bytes:
    """An RGB picture as a PNG file. Pillow is slower, since it tries filters on each row."""
    rows = np.pad(np.asarray(picture).reshape(picture.height, -1), ((0, 0), (1, 0)))  # 0: no filter
    header = struct.pack(">II5B", *picture.size, 8, 2, 0, 0, 0)  # 8 bits of each of three colors
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(rows.tobytes(), 1), b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
