# Sourced by the scripts here: adds python/requirements.txt to the tests' environment, once.
# shellcheck shell=bash

# shellcheck source=tests/env.sh
. "$(dirname "${BASH_SOURCE[0]}")/../tests/env.sh"
export PIP_DISABLE_PIP_VERSION_CHECK=1
(
    flock 9
    requirements=$GATO_ROOT/python/requirements.txt
    stamp=$GATO_VENV/.installed-$(sha256sum <"$requirements" | cut -c1-16)
    [ -e "$stamp" ] && exit 0
    python -m pip install --quiet --no-compile --requirement "$requirements" && touch "$stamp"
) 9>"$GATO_VENV/.lock"
