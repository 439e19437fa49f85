#!/usr/bin/env bash
# Builds a Debian package, a manylinux wheel and a source distribution, in dist/.
# Usage: scripts/package.sh
# It needs Rust, Python 3.10 or later with venv, and Debian's dpkg-dev. The packages run on systems whose glibc is at
# least as new as this system's. DEBFULLNAME and DEBEMAIL name the maintainer, who is otherwise the last commit's author.
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022
dist=$PWD/dist
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

install_files() {
    local program=$CARGO_TARGET_DIR/release/filterplane share=$1/usr/share
    local doc=$share/doc/filterplane
    install -D --strip "$program" "$1/usr/bin/filterplane"
    install -Dm644 packaging/filterplane.desktop -t "$share/applications"
    install -Dm644 assets/icon.png "$share/icons/hicolor/256x256/apps/filterplane.png"
    install -Dm644 assets/icon.svg "$share/icons/hicolor/scalable/apps/filterplane.svg"

    mkdir -p "$share"/{man/man1,bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d} "$doc"
    "$program" man-pages "$share/man/man1"
    gzip -9n "$share"/man/man1/*
    "$program" completions bash >"$share/bash-completion/completions/filterplane"
    "$program" completions zsh >"$share/zsh/vendor-completions/_filterplane"
    "$program" completions fish >"$share/fish/vendor_completions.d/filterplane.fish"

    cp -r README.md CONTRIBUTING.md docs "$doc"
    {
        printf 'filterplane is offered under the MIT licence below, or at your choice under the\n'
        printf 'Apache License 2.0, which is in /usr/share/common-licenses/Apache-2.0.\n\n'
        cat LICENSE-MIT
    } >"$doc/copyright"
}

build_deb() {
    local root=$scratch/root version maintainer libraries
    install_files "$root"
    version=$("$root/usr/bin/filterplane" --version | cut -d' ' -f2)
    maintainer="${DEBFULLNAME:-$(git log -1 --format=%an)} <${DEBEMAIL:-$(git log -1 --format=%ae)}>"
    printf 'filterplane (%s) unstable; urgency=medium\n\n  * Version %s.\n\n -- %s  %s\n' \
        "$version" "$version" "$maintainer" "$(date -R)" | gzip -9n >"$root/usr/share/doc/filterplane/changelog.gz"

    # dpkg-shlibdeps finds the linked libraries, and insists on a debian/control file. The window loads its other
    # libraries at run time, so packaging/control lists those.
    mkdir "$scratch/debian" "$root/DEBIAN"
    touch "$scratch/debian/control"
    libraries=$(cd "$scratch" && dpkg-shlibdeps -O "$root/usr/bin/filterplane")
    sed -e "s|@VERSION@|$version|" \
        -e "s|@ARCHITECTURE@|$(dpkg --print-architecture)|" \
        -e "s|@MAINTAINER@|${maintainer//&/\\&}|" \
        -e "s|@SIZE@|$(du -sk "$root/usr" | cut -f1)|" \
        -e "s|@LINKED_LIBRARIES@|${libraries#shlibs:Depends=}|" \
        packaging/control >"$root/DEBIAN/control"
    dpkg-deb --root-owner-group --build "$root" "$dist"
}

# The wheel is built from the checkout. Files in the source distribution have a fixed old date, so Cargo could mistake
# an earlier build for theirs.
build_python_packages() {
    python3 -m venv "$scratch/tools"
    "$scratch/tools/bin/pip" install -q 'maturin>=1.12,<2'
    (cd python && "$scratch/tools/bin/maturin" build --release --locked --compatibility pypi --out "$dist")
    (cd python && "$scratch/tools/bin/maturin" sdist --out "$dist")
}

mkdir -p "$dist"
cargo build --release --locked
build_deb
build_python_packages
ls "$dist"
