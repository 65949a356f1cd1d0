#!/usr/bin/env bash
# Installs the last commit by each route of docs/guide/install.md, outside the checkout, and uses it.
# usage: scripts/check-install.sh [deb | default-prefix | custom-prefix | wheel | git-url | no-gnuradio | conda]...
# Needs what `./run demo` installs; deb also needs root, dpkg-dev, file and python3-pip, and
# conda needs micromamba.
# It changes nothing outside a temporary folder.
set -euo pipefail
script=$(readlink -f "$0")
root=${script%/*/*}
python=/usr/bin/python3

unset PYTHONPATH GRC_BLOCKS_PATH
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}
# Laid out as by ./run, so that ccache knows the objects.
export SKBUILD_BUILD_DIR=build/cmake CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}

# The end of every route that has GNU Radio. $1 is the prefix.
use_it() (
    cd "$work"
    export HOME=$work PATH=$1/bin:$PATH
    gr-sparc demo
    [[ $1 == /usr || $1 == /usr/local ]] || eval "$(gr-sparc doctor --env)"
    gr-sparc doctor
    grcc --output generated "$1/share/gnuradio/examples/sparc/awgn_loopback_qt.grc"
    grep -q gr_sparc.decoder_cb generated/awgn_loopback_qt.py
)

build() {
    cmake -S "$work/source" -B "$work/source/build/cmake" "$@"
    cd "$work/source/build/cmake"
    cmake --build .
}

# The arguments go to find.
nothing_left() {
    local left
    left=$(find "$@")
    [[ -z $left ]] || { printf 'left behind:\n%s\n' "$left" >&2; return 1; }
}

# $1 is the prefix; the rest goes to CMake.
make_install() {
    build "${@:2}"
    ctest --output-on-failure --tests-regex '^(demo|simulate)$'
    cmake --install .
    use_it "$1"
    cmake --build . --target uninstall
    nothing_left "$1" -ipath "$1/*sparc*" -not -type d
}

pip_install() {
    $python -m venv --system-site-packages "$work/env"
    "$work/env/bin/pip" install "$1" "numpy==$($python -c 'import numpy; print(numpy.__version__)')"
    use_it "$work/env"
}

deb() {
    build
    cpack
    # From here on, what is written to the system lands in $work, for this mount namespace alone.
    for folder in /etc /usr /var; do
        mkdir -p "$work"/{written,overlay}$folder
        mount -t overlay overlay $folder \
            -o "lowerdir=$folder,upperdir=$work/written$folder,workdir=$work/overlay$folder"
    done
    apt-get install --yes ./gr-sparc_*.deb
    use_it /usr
    without_pip
    apt-get remove --yes gr-sparc
    nothing_left "$work/written"/{etc,usr,var} -name '*gr[-_]sparc*' -o -name '*sparc_*' -o -name sparc
}

# The README's commands need nothing from pip. Repair packets do, and the doctor's advice has to work.
without_pip() (
    cd "$work"
    export PYTHONUSERBASE=$work/user PATH=/usr/bin:$PATH
    send_a_file
    (gr-sparc tx source/LICENSE --to more.cf32 --redundancy 0.5 2>&1 || true) | grep "^gr-sparc: .*raptorq"
    eval "$(gr-sparc doctor | grep -o '/usr/bin/python3 -m pip install .* raptorq.*')"
    gr-sparc tx source/LICENSE --to more.cf32 --redundancy 0.5
)

send_a_file() {
    gr-sparc tx source/LICENSE --to air.sigmf-meta --preset ortho-1.6-1242 --backoff auto
    gr-sparc rx --from air.sigmf-meta --output received.txt
    cmp source/LICENSE received.txt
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
    # These two may need Rust. The first comes along only where it has a wheel.
    env/bin/pip uninstall --yes raptorq
    if env/bin/pip list | grep rpds; then return 1; fi
    env/bin/gr-sparc simulate --preset ortho-1.6-128 --ebn0 4 --frames 100
    (env/bin/gr-sparc demo 2>&1 || true) | grep "apt-get install gnuradio"
}

conda() {
    cd "$work/source"
    micromamba create --yes --prefix "$work/env" --file environment.yml
    set +u # which conda's scripts do not bear
    eval "$(micromamba shell hook --shell bash)"
    micromamba activate "$work/env"
    pip install ".[dask,repair,test]" --config-settings cmake.define.SPARC_TEST_TOOLS=ON
    [[ -z $(gr-sparc doctor --env) ]] # Companion needs no setting
    use_it "$work/env"
    (cd "$work" && send_a_file)
    # The ignored ones need SoapyHackRF and SoapyUHD, which this environment lacks.
    PATH=$PATH:$PWD/build/cmake/bin pytest --numprocesses 2 -o pythonpath='tests . build/cmake/python' \
        --ignore=tests/radio/test_{devices,examples_on_radios,failing_radios,live}.py
}

if [[ ${1:-} == --route ]]; then
    work=$3
    git clone --quiet "$root" "$work/source"
    "$2"
    exit
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
(($#)) || set -- deb default-prefix custom-prefix wheel git-url no-gnuradio conda
for route; do
    case $route in
    deb) apart=(unshare --mount) ;;
    default-prefix) apart=(unshare --mount --map-root-user) ;;
    custom-prefix | wheel | git-url | no-gnuradio | conda) apart=() ;;
    *) echo "no such route: $route" >&2; exit 2 ;;
    esac
    "${apart[@]}" "$script" --route "$route" "$(mktemp -d -p "$scratch")"
    echo "== $route: passed"
done
