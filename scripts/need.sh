# Sourced by the checks. `need COMMAND PACKAGE` installs a Debian package if its command is missing.
need() {
  command -v "$1" > /dev/null && return
  local as_root=() apt=(apt-get -qq -o Acquire::Retries=3 -o DPkg::Lock::Timeout=120)
  [[ $EUID == 0 ]] || as_root=(sudo)
  "${as_root[@]}" "${apt[@]}" update
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive "${apt[@]}" install --no-install-recommends "$2" > /dev/null
}
