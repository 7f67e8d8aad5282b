#!/usr/bin/env bash
# Write the example study into FOLDER through qgis_process, in a clean profile. Run it under with-qgis.sh.
set -euo pipefail
folder=$(realpath -m "${1:?usage: demo.sh FOLDER}")
profile=$(mktemp -d)
trap 'rm -rf "$profile"' EXIT
export QGIS_CUSTOM_CONFIG_PATH=$profile XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$profile}

# Debian 12's wrapper passes a flag that the program rejects.
qgis_process=$(command -v qgis_process)
if [ -x "$qgis_process.bin" ]; then qgis_process+=.bin; fi
"$qgis_process" plugins enable coordzones > /dev/null
"$qgis_process" run coordzones:examplestudy -- "FOLDER=$folder"
echo "Look at $folder/map.png and report.html, or open example.qgz in QGIS."
