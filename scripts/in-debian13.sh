#!/usr/bin/env bash
# Run a command in a Debian 13 root (QGIS 3.40), with the checkout at /src/checkout.
# The root is made on first use; it takes about 3 GB once QGIS is in it.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd -P)
root=${COORDZONES_LTR_ROOT:-/var/cache/coordzones/debian13}
data=${COORDZONES_TEST_DATA:-$checkout/../shared}
if [ "$(id -u)" != 0 ]; then
    exec sudo --preserve-env=CI,COORDZONES_LTR_ROOT,COORDZONES_TEST_DATA,http_proxy,https_proxy "$0" "$@"
fi

if [ ! -e "$root/.complete" ]; then
    if ! command -v debootstrap >/dev/null; then
        apt-get update
        apt-get install -y --no-install-recommends debootstrap debian-archive-keyring
    fi
    rm -rf --one-file-system "$root"
    mkdir -p "$root"
    debootstrap --variant=minbase trixie "$root"
    touch "$root/.complete"
fi

# Reach the package registries as the host does.
mkdir -p "$root/src/checkout" "$root/src/data" "$root/etc/host"
cp -L /etc/hosts /etc/resolv.conf "$root/etc/"
cp -L /etc/ssl/certs/ca-certificates.crt "$root/etc/host/"
apt-config dump | { grep -i '^Acquire::.*proxy' || true; } > "$root/etc/apt/apt.conf.d/90host-proxy"

settings=(HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin:/sbin:/bin PYTHONPYCACHEPREFIX=/var/cache/pycache
          PIP_CERT=/etc/host/ca-certificates.crt COORDZONES_TEST_DATA=/src/data)
for name in CI http_proxy https_proxy no_proxy PIP_INDEX_URL PIP_DEFAULT_TIMEOUT; do
    if [ -n "${!name:-}" ]; then settings+=("$name=${!name}"); fi
done

# The mounts live in a namespace of their own, and vanish with the command.
export checkout root data
exec unshare --mount bash -euc '
    mount --bind "$checkout" "$root/src/checkout"
    if [ -d "$data" ]; then mount --bind "$data" "$root/src/data"; fi
    mount --rbind /dev "$root/dev"
    mount --rbind /proc "$root/proc"
    exec chroot "$root" env -i -C /src/checkout "$@"' - "${settings[@]}" "$@"
