#!/bin/bash
# Installs those of the named Debian packages that are missing.
set -euo pipefail
# shellcheck source=common.sh
. "$(dirname "$(readlink -f "$0")")/common.sh"

installed "$@" && exit 0
make_dir packages
need "$@"
