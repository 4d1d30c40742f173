#!/usr/bin/env bash
# Build the image, run it on a read-only root, and equalize a photograph through it.
# Needs root, buildah, debootstrap and a free port 8000, but no Docker engine and no registry.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
export BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker
buildah() {
    command buildah --storage-driver vfs --root "$work/storage" --runroot "$work/run" "$@"
}

echo "Making a Debian base with Python"
debootstrap --variant=minbase --include=python3,python3-dev,python3-venv,ca-certificates \
    bookworm "$work/base" >"$work/log" || { tail "$work/log"; exit 1; }
base=$(buildah from scratch)
buildah add --quiet "$base" "$work/base" /
buildah config --env PATH=/usr/sbin:/usr/bin "$base"
buildah commit --quiet --rm "$base" histeq-base

echo "Building the image"
# pip trusts the same certificates as this host, in case it reaches its index through a proxy.
printf '[global]\ncert = /run/host.crt\n' >"$work/pip.conf"
buildah bud --quiet --build-arg BASE=localhost/histeq-base --tag histeq \
    --volume "${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}:/run/host.crt:ro" \
    --volume "$work/pip.conf:/etc/pip.conf:ro" .
buildah inspect --type image histeq >"$work/image.json"

root=$(buildah mount "$(buildah from histeq)")
.venv/bin/python -m tests.deploy.container "$work/image.json" "$root"
