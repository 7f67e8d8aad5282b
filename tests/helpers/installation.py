"""The plugin as a user has it: built, unpacked into a clean profile, and run by QGIS's own programs."""

import os
import runpy
import shutil
import subprocess
import zipfile

from support import CHECKOUT

SETTINGS = r"""
[PythonPlugins]
processing=true
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
plugin_installer\checkOnStart=false
[plugins]
automatically-check-for-updates=false
[fonts]
downloadMissingFonts=false
[qgis]
checkVersion=false
"""


def build_zip(folder):
    return runpy.run_path(str(CHECKOUT / "scripts" / "build_dist.py"))["build_zip"](folder)


def outside_checkout():
    """An environment from which the checkout cannot be imported."""
    return {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "QGIS_PLUGINPATH", "MYPYPATH")}


def check(command, timeout=300, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=timeout, **options)
    assert done.returncode == 0, f"{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done


class Profile:
    def __init__(self, root):
        self.root, self.folder = root, root / "profiles" / "default"
        (self.folder / "QGIS").mkdir(parents=True)
        (self.folder / "QGIS" / "QGIS3.ini").write_text(SETTINGS)
        # qgis_process is reached under that name, although Debian 12's wrapper for it is broken.
        (root / "bin").mkdir()
        programs = os.path.dirname(shutil.which("qgis_process"))  # a second QGIS may be later on the PATH
        program = shutil.which("qgis_process.bin", path=programs) or shutil.which("qgis_process")
        (root / "bin" / "qgis_process").symlink_to(program)
        self.environment = {
            **outside_checkout(),
            "QGIS_CUSTOM_CONFIG_PATH": str(root),
            "PATH": f"{root / 'bin'}:{programs}:/usr/bin:/bin",
        }

    def install(self, archive):
        with zipfile.ZipFile(archive) as file:
            file.extractall(self.folder / "python" / "plugins")
        return self

    def process(self, *arguments):
        return check(["qgis_process", *arguments], env=self.environment, cwd=self.root)
