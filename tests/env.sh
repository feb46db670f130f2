# Sourced by every test script: installs tests/requirements.txt once and exports where its tools are.
# Set GATO_VENV to keep the Python environment somewhere other than target/venv.
# shellcheck shell=bash

GATO_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
GATO_VENV=$(realpath -m "${GATO_VENV:-$GATO_ROOT/target/venv}")
mkdir -p "$GATO_VENV"
(
    flock 9
    stamp=$GATO_VENV/.installed-$(sha256sum <"$GATO_ROOT/tests/requirements.txt" | cut -c1-16)
    [ -e "$stamp" ] && exit 0
    [ -x "$GATO_VENV/bin/python" ] || python3 -m venv "$GATO_VENV" || exit 1
    "$GATO_VENV/bin/python" -m pip --version &>/dev/null || "$GATO_VENV/bin/python" -m ensurepip >&2
    "$GATO_VENV/bin/python" -m pip install --quiet --disable-pip-version-check \
        --requirement "$GATO_ROOT/tests/requirements.txt" >&2 && touch "$stamp"
) 9>"$GATO_VENV/.lock" || {
    echo "could not install tests/requirements.txt into $GATO_VENV" >&2
    return 1
}

GATO_CUDA_HOME=$("$GATO_VENV/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/nvidia/cu13
GATO_NVRTC=$GATO_CUDA_HOME/lib/libnvrtc.so.13
PATH=$GATO_VENV/bin:$GATO_CUDA_HOME/bin:$PATH
export GATO_VENV GATO_CUDA_HOME GATO_NVRTC PATH
