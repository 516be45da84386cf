#!/bin/sh
# Installs what a make target needs and this machine lacks: install-tools.sh build|test|full
# It installs only where apt-get exists; elsewhere it names the packages.
set -eu

missing=""

# need COMMAND PACKAGE
need() {
    command -v "$1" >/dev/null 2>&1 || missing="$missing $2"
}

if ! command -v cargo >/dev/null 2>&1; then
    echo "cargo is missing: install Rust 1.95 or later, for example with rustup." >&2
    exit 2
fi

need verilator verilator
need g++ g++
if [ "$1" != build ]; then
    need iverilog iverilog
    need yosys yosys
    for component in rustfmt clippy; do
        if ! cargo "${component#rust}" --version >/dev/null 2>&1; then
            echo "Installing $component with rustup."
            rustup component add "$component"
        fi
    done
fi

if [ "$1" = full ]; then
    PATH=$PATH:/usr/sbin:/sbin
    need slurmctld slurmctld
    need slurmd slurmd
    need sbatch slurm-client
    need ip iproute2
fi

[ -n "$missing" ] || exit 0

if ! command -v apt-get >/dev/null 2>&1; then
    echo "Install these packages (Debian's names), then run make again:$missing" >&2
    exit 2
fi

as_root=""
[ "$(id -u)" -eq 0 ] || as_root=sudo
echo "Installing with ${as_root:+sudo }apt-get:$missing"
$as_root apt-get update -qq
# shellcheck disable=SC2086 # one word for each package
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
