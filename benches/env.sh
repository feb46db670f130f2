# Sourced by the benchmarks that drive GATO from Python.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
mkdir -p "${GATO_BENCH_DIR:=$root/target/benches}"
GATO_BENCH_DIR=$(cd "$GATO_BENCH_DIR" && pwd)

# Installs the requirements of the benchmark in the folder $1, and runs it on the working tree.
run_benchmark() {
    local name=$1 requirements=$root/benches/$1/requirements.txt key venv package
    key=$({ python3 --version; cat "$requirements"; } | sha256sum | cut -c1-16)
    venv=$GATO_BENCH_DIR/$name-venv-$key
    if [[ ! -e $venv/complete ]]; then
        echo "Installing the peer in $venv" >&2
        python3 -m venv --clear "$venv"
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile \
            --only-binary :all: -r "$requirements"
        touch "$venv/complete"
    fi

    # The Python package is its source with the `gato` command inside it.
    package=$GATO_BENCH_DIR/$name-package
    cargo build --quiet --manifest-path "$root/gato-codegen/Cargo.toml"
    rm -rf "$package"
    mkdir -p "$package/gato/bin"
    cp -r "$root/python/src/gato" "$package"
    cp "${CARGO_TARGET_DIR:-$root/target}/debug/gato" "$package/gato/bin"

    export GATO_BENCH_DIR GATO_CUDA=OFF OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
    export GATO_CACHE_DIR=${GATO_CACHE_DIR:-$GATO_BENCH_DIR/$name-cache}
    PYTHONPATH=$root:$package exec "$venv/bin/python" -m "benches.$name" "${@:2}"
}
