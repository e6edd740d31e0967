"""The static files, and the content security policy that both pages start from."""

from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).parent / "static"

MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}

# Nothing loads unless a page allows it, and trusted types make it an error to parse any text as markup.
BASE_POLICY = (
    "default-src 'none'; img-src data:; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
)


@cache
def static_files() -> dict[str, str]:
    """Each file's text by its path in the folder, such as `map/camera.js`."""
    paths = (path for path in _FOLDER.rglob("*") if path.suffix in MEDIA_TYPES)
    return {path.relative_to(_FOLDER).as_posix(): path.read_text(encoding="utf-8") for path in paths}
