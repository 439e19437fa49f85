#!/usr/bin/env bash
# Checks the code for other systems, from x86-64 Linux. It takes about 40 minutes from cold, so .ci/run does not call it.
# Usage: scripts/cross.sh [clippy] [wine] [arm]     With no argument, it runs all three.
#   clippy  lints the code for Windows and macOS
#   wine    runs the command-line tests of a Windows build under Wine
#   arm     runs the tests of the SIMD code on aarch64, under qemu
# It needs micromamba, and these Debian packages:
#   gcc-mingw-w64-x86-64 wine wine64 qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
set -euo pipefail
cd "$(dirname "$0")/.."
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}/cross
export CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_CODEGEN_UNITS=16

# Makes a copy of the installed toolchain, and adds the standard library's source and its build for Windows from
# conda-forge. Cargo can then build the standard library for the other targets itself.
use_cross_toolchain() {
    local version toolchain sysroot
    version=$(rustc --version | cut -d' ' -f2)
    toolchain=$CARGO_TARGET_DIR/toolchain-$version
    sysroot=$(rustc --print sysroot)
    if [ ! -e "$toolchain/complete" ]; then
        rm -rf "$toolchain"
        mkdir -p "$toolchain"
        micromamba create -q -y -p "$toolchain/conda" --override-channels -c conda-forge --no-deps \
            "rust-src=$version" "rust-std-x86_64-pc-windows-msvc=$version"
        cp -a "$sysroot"/{bin,lib} "$toolchain"
        cp -a "$toolchain"/conda/lib/rustlib/{src,x86_64-pc-windows-msvc} "$toolchain/lib/rustlib"
        touch "$toolchain/complete"
    fi
    # RUSTC_BOOTSTRAP allows -Zbuild-std on a stable compiler.
    export PATH=$toolchain/bin:$PATH RUSTC_BOOTSTRAP=1
}

check_clippy() {
    cargo clippy --locked --all-targets --target x86_64-pc-windows-msvc -- -D warnings
    cargo clippy --locked --all-targets -Zbuild-std --target aarch64-apple-darwin -- -D warnings
}

# Wine 8 lacks a system call that the usual Windows targets need, so this builds for Windows 7. Wine occasionally fails to
# start a process, and a test then fails with "Internal error" (code 1359). Run the check again if that happens.
check_wine() {
    WINEPREFIX=$CARGO_TARGET_DIR/wine WINEDEBUG=-all CARGO_TARGET_X86_64_WIN7_WINDOWS_GNU_RUNNER=wine \
        cargo test --locked -Zbuild-std --target x86_64-win7-windows-gnu --test cli
}

check_arm() {
    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
        CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER='qemu-aarch64 -L /usr/aarch64-linux-gnu' \
        cargo test --locked --no-default-features -Zbuild-std --target aarch64-unknown-linux-gnu --lib -- \
        engine::apply engine::numeric engine::raster engine::motion engine::run files::raster \
        the_search_matches_exhaustive_search --skip damage
}

[ $# -gt 0 ] || set -- clippy wine arm
for check in "$@"; do
    if [ "$(type -t "check_$check")" != function ]; then
        echo "error: $check is not a check; choose clippy, wine or arm" >&2
        exit 2
    fi
done
use_cross_toolchain
for check in "$@"; do
    "check_$check"
done
