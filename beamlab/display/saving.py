"""An extension of Jupyter's server, by which a saved widget is its still picture.

A widget lives in its kernel. Saved as a widget, it would reopen after a restart as "model not
found", and hide the picture that `explore` sends along with it.
"""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jupyter_server.serverapp import ServerApp

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def keep_stills(model: dict, **_: object) -> None:
    """Take each of `explore`'s live views out of a notebook that is about to be saved."""
    if model.get("type") == "notebook":
        for cell in model.get("content", {}).get("cells", []):
            for output in cell.get("outputs", []):
                data = output.get("data", {})
                if "".join(data.get("text/plain", "")).startswith("<explore "):
                    data.pop(WIDGET_VIEW, None)


def _load_jupyter_server_extension(server: "ServerApp") -> None:
    server.contents_manager.register_pre_save_hook(keep_stills)
    # This style sheet tells a solution's tab from its lesson's.
    server.web_app.settings["static_custom_path"].append(str(Path(__file__).with_name("style")))
