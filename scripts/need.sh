# Sourced by the checks. `need COMMAND PACKAGE` installs a Debian package if its command is missing.
need() {
  command -v "$1" > /dev/null && return
  local as_root=()
  [[ $EUID == 0 ]] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$2" > /dev/null
}
