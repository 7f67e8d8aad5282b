#!/usr/bin/env bash
# Run a command with QGIS installed, the checkout importable as `coordzones`, and
# (unless --no-tools comes first) the test tools of requirements-dev.txt on the PATH.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd -P)
cache=${COORDZONES_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/coordzones}
mkdir -p "$cache"

tools=true
if [ "${1:-}" = --no-tools ]; then tools=false; shift; fi

packages=(qgis python3-qgis python3-gdal python3-rasterio python3-shapely python3-pyproj
          python3-matplotlib fonts-dejavu-core)
if $tools; then packages+=(python3-venv git xvfb xauth); fi
missing=()
for package in "${packages[@]}"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
done
if [ ${#missing[@]} -gt 0 ]; then
    sudo=(); [ "$(id -u)" = 0 ] || sudo=(sudo)
    "${sudo[@]}" apt-get update
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}"
fi

if $tools; then
    venv=$cache/venv
    wanted=$( (cat "$checkout/requirements-dev.txt"; /usr/bin/python3 -V) | sha256sum)
    if [ "$(cat "$venv/installed" 2>/dev/null)" != "$wanted" ]; then
        /usr/bin/python3 -m venv --clear --system-site-packages "$venv"
        # QGIS's bindings are built against the system's NumPy, so pip must not shadow it.
        numpy=$(/usr/bin/python3 -c 'import numpy; print(numpy.__version__)')
        "$venv/bin/pip" install --quiet -r "$checkout/requirements-dev.txt" "numpy==$numpy"
        echo "$wanted" > "$venv/installed"
    fi
    # Debian's pyproj looks for its data under the venv.
    [ -e "$venv/share/proj" ] || { mkdir -p "$venv/share"; ln -s /usr/share/proj "$venv/share/proj"; }
    PATH=$venv/bin:$PATH
fi

# A clone may have any name; Python and QGIS know it through this link.
plugins=$cache/plugins/$(echo "$checkout" | sha256sum | cut -c1-12)
mkdir -p "$plugins"
[ -L "$plugins/coordzones" ] || ln -s "$checkout" "$plugins/coordzones"

export PATH PYTHONPATH=$plugins MYPYPATH=$plugins QGIS_PLUGINPATH=$plugins
export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}
exec "$@"
