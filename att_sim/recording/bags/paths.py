"""A safe name for a bag, since rosbags hands paths to SQLite as URIs without escaping them."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def uri_safe(path: Path) -> Iterator[Path]:
    """Yield an existing path itself, or a link to it if a URI would read it as another."""
    if not re.search(r"[#?%]|^//", str(path)):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, "link" + (path.suffix if path.is_file() else ""))
        link.symlink_to(path.resolve())
        yield link
