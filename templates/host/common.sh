# What every script on the host uses. They expect root, name and scope (system or user) to be set.
set -eu
export LC_ALL=C PATH=$PATH:/usr/local/bin:/usr/sbin:/sbin
export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-/run/user/$EUID}
umask 022

note() { printf 'note: %s\n' "$1"; }
fact() { printf '%s\0%s\0' "$1" "$2"; }
quoted() { sed -e 's/^/| /' -e '$a\'; }

# fail MESSAGE [HINT]
fail() {
  printf 'error: %s\n' "$1" >&2
  [[ -z ${2-} ]] || printf 'hint: %s\n' "$2" >&2
  exit 1
}

ctl() { systemctl "--$scope" --no-pager "$@"; }
property() { ctl show --value -p "$1" "$name.${2:-service}"; }

journal() {
  local which=--unit
  [[ $scope == system ]] || which=--user-unit
  journalctl --quiet --no-pager "$which" "$name.service" "$@"
}

unit_folder() {
  if [[ $scope == system ]]; then echo /etc/systemd/system; else echo "$HOME/.config/systemd/user"; fi
}

# The account that is made for the service, as src/host/units.ts names it.
own_account() {
  if [[ ${#name} -le 23 && $name != *.* ]]; then
    echo "shipmark-$name"
  else
    printf 'shipmark-%.14s-%.8s' "${name//./-}" "$(printf %s "$name" | sha256sum)"
  fi
}

# The folder that a unit file was installed for, if shipmark wrote it.
root_of() { sed -n '1s/^# shipmark: \(.*\) (each push replaces this file)$/\1/p' "$1" 2>/dev/null || true; }

# setting FILE KEY
setting() { sed -n "s/^$2=//p" "$1" 2>/dev/null || true; }

load_settings() {
  local key
  [[ $(setting "$1" version) == 1 ]] || fail "$1 is missing, or was written by a newer shipmark." 'Upgrade shipmark.'
  for key in kind platform loader runtime node_ranges program port address socket health health_timeout settle user; do
    printf -v "$key" %s "$(setting "$1" "$key")"
  done
}

live_release() {
  local target
  target=$(readlink "$root/current") || return 0
  echo "${target##*/}"
}

# Newest first.
release_ids() { ls "$root/releases" 2>/dev/null | grep -x '[0-9][0-9]*' | sort -rn; }

# Describes the files that a release came with, as they are now: kinds, modes, sizes and links, then short hashes.
listing() (
  cd "$1"
  each() { xargs -0r sh -c 'find "$@" -maxdepth 0 '"$1" sh <.shipmark/files 2>/dev/null || true; }
  each "-type f -printf 'f %m %s %p\0\0' -o -type l -printf 'l 0 0 %p\0%l\0' -o -type d -printf 'd 0 0 %p\0\0'"
  printf 'hashes\0'
  each '-type f -exec sha256sum -z {} +' | cut -z -c1-16
)

# Takes away the folders of a service that has no release, and its account unless it left data.
tidy() {
  [[ -z $(release_ids) ]] || return 0
  rm -rf "$root/.shipmark/runtimes" "$root/.shipmark/pending"
  rmdir "$root/releases" "$root/shared" "$root/.shipmark/incoming" 2>/dev/null || true
  [[ ! -e $root/shared && ! -e $root/.shipmark/incoming ]] || return 0
  local account
  account=$(cat "$root/.shipmark/account" 2>/dev/null) && { userdel "$account" >/dev/null 2>&1 || true; }
  rm -f "$root"/.shipmark/{service,account,activation.lock}
  local folders=("$root/.shipmark")
  ! rm "$root/.shipmark/made-folder" 2>/dev/null || folders+=("$root")
  rmdir "${folders[@]}" 2>/dev/null || true
}
