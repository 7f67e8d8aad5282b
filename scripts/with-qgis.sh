#!/usr/bin/env bash
# Run a command with QGIS installed, the checkout importable as `coordzones`, and the test tools of
# requirements-dev.txt on the PATH. QGIS is the system's, from apt. One option may come first:
#   --no-tools  leave the test tools out
#   --ltr       use QGIS's long-term release from conda-forge, which needs micromamba and 4 GB
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd -P)
cache=${COORDZONES_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/coordzones}
mkdir -p "$cache"

apt_qgis=(qgis python3-qgis python3-gdal python3-rasterio python3-shapely python3-pyproj
          python3-matplotlib fonts-dejavu-core)
apt_tools=(git xvfb xauth)
conda_qgis=(qgis=3.44 rasterio shapely pyproj matplotlib-base pip)

install_from_apt() {
    local package missing=() sudo=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    "${sudo[@]}" apt-get update
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}"
}

# QGIS's bindings are built against the NumPy that came with them, so pip must not replace it.
install_tools() {
    local python=$1 numpy
    numpy=$("$python" -c 'import numpy; print(numpy.__version__)')
    "$python" -m pip install --quiet -r "$checkout/requirements-dev.txt" "numpy==$numpy"
}

use_system_tools() {
    local venv=$cache/venv wanted
    wanted=$( (cat "$checkout/requirements-dev.txt"; /usr/bin/python3 -V) | sha256sum)
    if [ "$(cat "$venv/installed" 2>/dev/null)" != "$wanted" ]; then
        /usr/bin/python3 -m venv --clear --system-site-packages "$venv"
        install_tools "$venv/bin/python"
        echo "$wanted" > "$venv/installed"
    fi
    # Debian's pyproj looks for its data under the venv.
    [ -e "$venv/share/proj" ] || { mkdir -p "$venv/share"; ln -s /usr/share/proj "$venv/share/proj"; }
    PATH=$venv/bin:$PATH
}

use_ltr() {
    local prefix=$cache/ltr wanted hook
    if [ "$(cat "$prefix/installed-qgis" 2>/dev/null)" != "${conda_qgis[*]}" ]; then
        if ! command -v micromamba >/dev/null; then
            echo "QGIS's long-term release is installed with micromamba. Put micromamba on the PATH." >&2
            exit 1
        fi
        rm -rf "$prefix"
        micromamba create --yes --quiet --root-prefix "$cache/mamba" --prefix "$prefix" \
            --override-channels --channel conda-forge "${conda_qgis[@]}"
        echo "${conda_qgis[*]}" > "$prefix/installed-qgis"
    fi
    wanted=$(sha256sum < "$checkout/requirements-dev.txt")
    if [ "$(cat "$prefix/installed" 2>/dev/null)" != "$wanted" ]; then
        install_tools "$prefix/bin/python"
        echo "$wanted" > "$prefix/installed"
    fi
    # The packages' own hooks say where QGIS, GDAL and PROJ have their files.
    export CONDA_PREFIX=$prefix PYTHONPATH=
    PATH=$prefix/bin:$PATH
    set +eu
    for hook in "$prefix"/etc/conda/activate.d/*.sh; do source "$hook" >/dev/null; done
    set -eu
    export PROJ_NETWORK=OFF  # a hook turns on the download of datum grids
    qgis_python=${PYTHONPATH%:}
}

qgis_python=
case ${1:-} in
    --no-tools) shift; install_from_apt "${apt_qgis[@]}" ;;
    --ltr) shift; install_from_apt "${apt_tools[@]}" fonts-dejavu-core; use_ltr ;;
    *) install_from_apt "${apt_qgis[@]}" "${apt_tools[@]}" python3-venv; use_system_tools ;;
esac

# A clone may have any name; Python and QGIS know it through this link.
plugins=$cache/plugins/$(echo "$checkout" | sha256sum | cut -c1-12)
mkdir -p "$plugins"
[ -L "$plugins/coordzones" ] || ln -s "$checkout" "$plugins/coordzones"

export PATH PYTHONPATH=$plugins${qgis_python:+:$qgis_python} MYPYPATH=$plugins QGIS_PLUGINPATH=$plugins
export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}
exec "$@"
