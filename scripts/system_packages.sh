# shellcheck shell=bash
# Sourced by the other scripts.

# need PACKAGE CHECK...: unless the command CHECK succeeds, installs Debian's PACKAGE. Where that
# takes a password or there is no apt, it names the package and fails.
need() {
  local package=$1
  shift
  "$@" >/dev/null 2>&1 && return
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
  ((EUID == 0)) || apt=(sudo --non-interactive "${apt[@]}")
  if command -v apt-get >/dev/null; then
    echo "Installing $package with apt"
    [[ -v apt_is_updated ]] || "${apt[@]}" update || true
    apt_is_updated=1
    "${apt[@]}" install --yes --no-install-recommends "$package" >/dev/null || true
  fi
  "$@" >/dev/null 2>&1 && return
  echo "Missing: $package (its name on Debian and Ubuntu). Install it and run this again." >&2
  return 1
}
