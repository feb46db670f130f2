# Sourced by the scripts here: adds python/requirements.txt to the tests' environment, once.
# shellcheck shell=bash

# shellcheck source=tests/env.sh
. "$(dirname "${BASH_SOURCE[0]}")/../tests/env.sh"
export PIP_DISABLE_PIP_VERSION_CHECK=1
(
    flock 9
    requirements=$GATO_ROOT/python/requirements.txt
    # Only its URDFs are needed, and not the libraries that it depends on.
    robots=example-robot-data==5.0.0
    stamp=$GATO_VENV/.installed-$(cat "$requirements" - <<<"$robots" | sha256sum | cut -c1-16)
    [ -e "$stamp" ] && exit 0
    python -m pip install --quiet --no-compile --requirement "$requirements" &&
        python -m pip install --quiet --no-compile --no-deps "$robots" && touch "$stamp"
) 9>"$GATO_VENV/.lock"
