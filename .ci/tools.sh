#!/usr/bin/env bash
# Sourced, from the root of the project, by the checks that need more than Rust.

# Installs those of the Debian packages that are missing.
debian() {
  if ! dpkg --status "$@" >/dev/null 2>&1; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
  fi
}

# Installs the packages of .ci/package.json, unless that has been done since it last changed.
npm_packages() {
  if ! [ .ci/node_modules/.package-lock.json -nt .ci/package-lock.json ]; then
    npm ci --prefix .ci --no-audit --no-fund --ignore-scripts
  fi
}
