#!/bin/sh
# Builds .venv on an MPI stack, installing Debian's if the machine has none.
# Usage: sh install.sh [VENV] [WHAT PIP INSTALLS]. PYTHON=... names the interpreter that has the stack.
set -eu
cd "$(dirname "$0")"
venv=${1:-.venv}
[ $# -gt 0 ] && shift
[ $# -gt 0 ] || set -- --editable '.[test]'
packages="python3-petsc4py-complex python3-slepc4py-complex python3-h5py-mpi python3-mpi4py python3-scipy python3-venv openmpi-bin"

has_stack() {
    "$1" - 2>/dev/null <<'PYTHON'
import sys
import h5py, mpi4py, numpy, slepc4py
from petsc4py import PETSc
sys.exit(sys.version_info < (3, 11) or not numpy.issubdtype(PETSc.ScalarType, numpy.complexfloating))
PYTHON
}

install_debian_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "No Python here has mpi4py, h5py and complex petsc4py and slepc4py, and there is no apt-get." >&2
        echo "Install them as docs/install.md describes, then run: PYTHON=/that/python make setup" >&2
        exit 2
    fi
    missing=""
    for package in $packages; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    sudo=""
    [ "$(id -u)" = 0 ] || sudo=sudo
    echo "Installing system packages${sudo:+ with sudo}:$missing"
    $sudo apt-get update -qq
    # shellcheck disable=SC2086
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
}

python=${PYTHON:-python3}
folders=""
if has_stack "$python" && command -v mpirun >/dev/null; then
    echo "Using the MPI stack that $python already has."
elif [ -n "${PYTHON:-}" ]; then
    echo "$PYTHON needs Python 3.11, mpi4py, h5py, complex petsc4py and slepc4py, and mpirun: see docs/install.md." >&2
    exit 2
else
    install_debian_packages
    python=/usr/bin/python3
    # Debian keeps the complex builds off the module path.
    folders=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' 'python3-petsc4py-complex?*' 'python3-slepc4py-complex?*' |
        sed -n 's/^installed //p' | xargs dpkg -L | sed -n -E 's,(.*/dist-packages)/(petsc|slepc)4py$,\1,p')
fi

[ -x "$venv/bin/pip" ] || "$python" -m venv --system-site-packages "$venv"
site=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
if [ -z "$folders" ]; then
    # The stack may itself live in a virtual environment, which --system-site-packages does not see.
    folders=$("$python" -c 'import h5py, mpi4py, numpy, os, petsc4py, slepc4py
for module in h5py, mpi4py, numpy, petsc4py, slepc4py: print(os.path.dirname(module.__path__[0]))' | sort -u)
fi
echo "$folders" >"$site/mpi-stack.pth"

# The stack was compiled against this NumPy, so pip must keep it.
numpy=$("$python" -c 'import numpy; print(numpy.__version__)')
echo "Installing h2pdist and its Python dependencies into $venv"
"$venv/bin/python" -m pip install --quiet "numpy==$numpy" "$@"
