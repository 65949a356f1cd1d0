#!/usr/bin/env bash
# Runs tests on a build with sanitizers.
# usage: scripts/sanitize.sh address [PYTEST_ARGS]    ASan and UBSan; by default every test
#        scripts/sanitize.sh thread [PYTEST_ARGS]     TSan; by default the threaded decoders' tests
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/.."

kind=${1:-}
case $kind in
address) sanitizers=address,undefined runtime=libasan.so tests=(tests) ;;
thread) sanitizers=thread runtime=libtsan.so tests=(tests/blocks/test_blocks.py tests/*/test_lifecycle.py) ;;
*) sed -n 's/^# //; 3,4p' "$0" >&2; exit 2 ;;
esac
shift
(($#)) || set -- "${tests[@]}"

./run test --version # installs the test tools
tree=$PWD/build/$kind
python=$PWD/build/venv/bin/python
# GCC 12 crashes in its SRA pass on the Hadamard kernels with TSan.
cmake -B "$tree" -G Ninja --log-level=WARNING -DSPARC_BLOCKS=ON -DSPARC_SANITIZE=$sanitizers \
    -DCMAKE_CXX_FLAGS_RELEASE="-O1 -fno-tree-sra" -DPython_EXECUTABLE="$python"
cmake --build "$tree" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}"

export PATH=$tree/bin:${python%/*}:$PATH PYTHONPATH=$tree/python GRC_BLOCKS_PATH=$PWD/grc
# Python frees little at exit, so leaks are left to tests/blocks/test_lifecycle.py.
export ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1
export TSAN_OPTIONS="history_size=7 suppressions='$PWD/scripts/tsan-suppressions.txt'"
# Python has neither library, and the runtime must find the C++ one to intercept exceptions.
LD_PRELOAD="$(c++ -print-file-name=$runtime) $(c++ -print-file-name=libstdc++.so)" \
    exec "$python" -m pytest --capture=sys --timeout=3600 "$@"
