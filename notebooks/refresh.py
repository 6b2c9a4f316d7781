"""Run notebooks in place and store their outputs in a form fit to commit.

    python notebooks/refresh.py notebooks/04_douglas.ipynb ...

Each notebook runs in the Python that runs this script. What belongs to one machine or one
run (timings, versions, the state of widgets) is left out, and pictures are made small.
A notebook with a failing cell is left as it was.
"""

import argparse
import base64
import io
import os
import sys
from pathlib import Path

import nbformat
import numpy as np
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from PIL import Image
from scipy.spatial import KDTree

from beamlab.display.saving import WIDGET_VIEW
from beamlab.io import writing

ENVIRONMENT = {
    "TQDM_DISABLE": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
}
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
CELL_METADATA_OF_A_RUN = ("execution", "ExecuteTime", "collapsed", "scrolled", "trusted")


def execute(notebook: NotebookNode, folder: Path) -> None:
    """Run every cell, with `folder` as the working directory."""
    # With no folders to search for kernels, "python3" can only mean this Python.
    manager = AsyncKernelManager(
        kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
    )
    client = NotebookClient(
        notebook,
        km=manager,
        timeout=600,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
    )
    client.execute(cwd=str(folder), env=os.environ | ENVIRONMENT, cleanup_kc=True)


def shrink(png: bytes) -> bytes:
    """The picture in 256 colors, if that is smaller and looks the same; otherwise as it was."""
    original = Image.open(io.BytesIO(png))
    if original.mode == "P" or getattr(original, "is_animated", False):
        return png
    picture = original.convert("RGBA")
    if picture.getchannel("A").getextrema() != (255, 255):
        return png  # a palette would lose the transparency
    picture = picture.convert("RGB")
    # Median cut keeps color maps smooth; maximum coverage keeps the rare colors of thin lines.
    common = picture.quantize(176, Image.Quantize.MEDIANCUT, kmeans=1).getpalette()[: 3 * 176]
    rare = picture.quantize(80, Image.Quantize.MAXCOVERAGE).getpalette()[: 3 * 80]
    palette = common + rare
    change, nearest = KDTree(np.reshape(palette, (-1, 3))).query(np.asarray(picture))
    if change.mean() > 2.5 or change.max() > 48:  # distances in RGB, each axis from 0 to 255
        return png
    small = Image.fromarray(nearest.astype(np.uint8))
    small.putpalette(palette)
    buffer = io.BytesIO()
    small.save(buffer, "PNG", optimize=True)
    return min(png, buffer.getvalue(), key=len)


def tidy(notebook: NotebookNode) -> None:
    """Drop what belongs to one machine or one run, and shrink the pictures."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        for key in CELL_METADATA_OF_A_RUN:
            cell.metadata.pop(key, None)
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            # A stored widget has no kernel behind it, and would hide the still picture.
            data.pop(WIDGET_VIEW, None)
            if "image/png" in data:
                png = shrink(base64.b64decode(data["image/png"]))
                data["image/png"] = base64.b64encode(png).decode()


def main() -> int:
    parser = argparse.ArgumentParser(description="Run notebooks in place and store their outputs.")
    parser.add_argument("paths", nargs="+", type=Path, metavar="NOTEBOOK")
    paths = parser.parse_args().paths
    for path in paths:
        if not path.is_file() or path.suffix != ".ipynb":
            parser.error(f"{path} is not a notebook; give the path of an .ipynb file")
    status = 0
    for path in paths:
        notebook = nbformat.read(path, as_version=4)
        try:
            execute(notebook, path.resolve().parent)
        except CellExecutionError as error:
            print(f"{path} is unchanged, because a cell failed.\n{error}", file=sys.stderr)
            status = 1
            continue
        tidy(notebook)
        writing.write(path, f"{nbformat.writes(notebook)}\n".encode())
        print(f"{path}: {path.stat().st_size / 1000:.0f} kB")
    return status


if __name__ == "__main__":
    sys.exit(main())
