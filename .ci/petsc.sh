#!/bin/sh
# Add the extra `petsc` to the active virtual environment. The first run on a machine compiles
# PETSc, in 15 to 20 minutes; later ones take its wheels from the cache. Then
#
#     DDRFRAME_NO_SKIPS=1 pytest --slow -m mpi
#
# runs the MPI tests, and fails if one is skipped.
set -eu

cache=${DDRFRAME_CI_CACHE:-$HOME/.cache/ddrframe-ci}
packages="build-essential libopenblas-dev"
if [ "$(dpkg-query -W -f '${db:Status-Status} ' $packages 2>/dev/null)" != "installed installed " ]; then
    [ "$(id -u)" = 0 ] && sudo= || sudo=sudo
    $sudo apt-get update -q
    $sudo apt-get install -qy --no-install-recommends $packages
fi

# A wheel may be used in another environment than the one that built it, because ddrframe loads
# the MPI library, through mpi4py, before PETSc looks for it.
mkdir -p "$cache"
flock "$cache/petsc.lock" sh "$(dirname "$0")/../scripts/install-petsc.sh" "$cache/wheels"
