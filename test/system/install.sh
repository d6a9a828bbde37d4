#!/usr/bin/env bash
# Installs the Debian packages that the system tests run against.
set -euo pipefail
cd "$(dirname "$0")"

packages=(
  radosgw ceph-mon ceph-osd ceph-base rclone
  python3.11-doc chromium
  redis-server
  mmdebstrap systemd-container iproute2 openssh-client
)

missing=()
for package in "${packages[@]}"; do
  [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *'ok installed' ]] || missing+=("$package")
done
if ((${#missing[@]})); then
  sudo=()
  ((EUID == 0)) || sudo=(sudo)
  "${sudo[@]}" apt-get update
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}"
fi

# The real sites and bundlers that fingerprinting is tried on.
if [[ ! sites/node_modules/.package-lock.json -nt sites/package-lock.json ]]; then
  npm ci --prefix sites --ignore-scripts
fi
