#!/usr/bin/env bash
# Installs the last commit by each route of docs/install.md, outside the checkout, and uses it.
# usage: scripts/check-install.sh [default-prefix | custom-prefix | wheel | git-url | no-gnuradio]...
# Needs what `./run demo` installs. It changes nothing outside a temporary folder.
set -euo pipefail
script=$(readlink -f "$0")
root=${script%/*/*}
python=/usr/bin/python3

unset PYTHONPATH GRC_BLOCKS_PATH
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}
export SKBUILD_BUILD_DIR=build/cmake # laid out as by ./run, so that ccache knows the objects

# The end of every route that has GNU Radio. $1 is the prefix.
use_it() (
    cd "$work"
    export HOME=$work PATH=$1/bin:$PATH
    gr-sparc demo
    [[ $1 == /usr/local ]] || eval "$(gr-sparc doctor --env)"
    gr-sparc doctor
    grcc --output generated "$1/share/gnuradio/examples/sparc/awgn_loopback_qt.grc"
    grep -q gr_sparc.decoder_cb generated/awgn_loopback_qt.py
)

# $1 is the prefix; the rest goes to CMake.
make_install() {
    cmake -S "$work/source" -B "$work/source/build/cmake" "${@:2}"
    cd "$work/source/build/cmake"
    make -j"$CMAKE_BUILD_PARALLEL_LEVEL"
    ctest --output-on-failure
    make install
    use_it "$1"
    make uninstall
    if find "$1" -ipath "$1/*sparc*" -not -type d | grep .; then
        echo "uninstall left these behind" >&2
        return 1
    fi
}

pip_install() {
    $python -m venv --system-site-packages "$work/env"
    "$work/env/bin/pip" install "$1" "numpy==$($python -c 'import numpy; print(numpy.__version__)')"
    use_it "$work/env"
}

default-prefix() {
    mount -t tmpfs tmpfs /usr/local # an empty one that only this mount namespace sees
    make_install /usr/local
}

custom-prefix() {
    make_install "$work/my prefix" -DCMAKE_INSTALL_PREFIX="$work/my prefix"
}

wheel() {
    $python -m venv "$work/tools"
    "$work/tools/bin/pip" install build
    "$work/tools/bin/python" -m build --outdir "$work/dist" "$work/source" # sdist, then its wheel
    pip_install "$work"/dist/*.whl
}

git-url() {
    pip_install "git+file://$work/source"
    # Break it the way users do, and see the doctor notice.
    if $python -c 'import numpy; exit(numpy.__version__ >= "2")'; then
        "$work/env/bin/pip" install 'numpy>=2'
        ("$work/env/bin/gr-sparc" doctor || true) | grep "pip install numpy==1"
    fi
}

no-gnuradio() {
    $python -m venv "$work/env"
    CMAKE_ARGS=-DCMAKE_DISABLE_FIND_PACKAGE_Gnuradio=ON "$work/env/bin/pip" install "$work/source" 'numpy>=2'
    cd "$work"
    env/bin/python - <<'EOF'
import numpy as np, gr_sparc
code = gr_sparc.Code.preset("standard")
bits = np.random.default_rng(0).integers(0, 2, code.message_bits)
assert (gr_sparc.Decoder(code).decode(code.encode(bits)).bits == bits).all()
print("the codec works on NumPy", np.__version__)
EOF
    env/bin/gr-sparc simulate --preset short --ebn0 4 --frames 100
    (env/bin/gr-sparc demo 2>&1 || true) | grep "apt-get install gnuradio"
}

if [[ ${1:-} == --route ]]; then
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    git clone --quiet "$root" "$work/source"
    "$2"
    exit
fi

(($#)) || set -- default-prefix custom-prefix wheel git-url no-gnuradio
for route; do
    case $route in
    default-prefix) unshare --mount --map-root-user "$script" --route "$route" ;;
    custom-prefix | wheel | git-url | no-gnuradio) "$script" --route "$route" ;;
    *) echo "no such route: $route" >&2; exit 2 ;;
    esac
    echo "== $route: passed"
done
