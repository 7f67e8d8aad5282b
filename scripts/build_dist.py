"""Build the plugin's ZIP and the wheel: build_dist.py DIR"""

from __future__ import annotations

import runpy
import subprocess
import sys
import zipfile
from pathlib import Path

from coordzones.engine.core.version import product_version

CHECKOUT = Path(__file__).resolve().parents[1]
SHIPPED = (
    *("__init__.py", "metadata.txt", "LICENSE", "README.md"),
    *("engine/**/*.py", "plugin/*.py", "processing_algorithms/**/*.py"),
    *("icons/*.svg", "models/*.model3", "i18n/*.qm", "docs/*.md", "docs/images/*", "docs/samples/*"),
)


def build_zip(folder: Path) -> Path:
    """The same sources give the same bytes."""
    path = folder / f"coordzones-{product_version()}.zip"
    files = (file for pattern in SHIPPED for file in CHECKOUT.glob(pattern))
    contents = {file.relative_to(CHECKOUT).as_posix(): file.read_bytes() for file in files}
    pages = runpy.run_path(str(CHECKOUT / "scripts" / "manual_pages.py"))["manual_pages"]()
    contents |= {name: page.encode() for name, page in pages.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in sorted(contents.items()):
            entry = zipfile.ZipInfo(f"coordzones/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return path


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--outdir", folder, CHECKOUT], check=True)
    print(f"Built {build_zip(folder).name}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
