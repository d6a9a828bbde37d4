# Finds the service at a path, or of a name, and what the login user may do. Changes nothing.
identify() {
  local sudo=() marker left
  fact login "$(id -un)"
  fact uid "$EUID"
  fact home "$(realpath -m "$HOME")"
  fact machine "$(uname -sm)"
  fact identity "$(cat /proc/sys/kernel/random/boot_id 2>/dev/null) $(readlink /proc/self/ns/net)"
  [[ -d /run/systemd/system ]] && fact systemd yes
  [[ -n $path ]] || path=$(root_of "$(scope=user unit_folder)/$name.service")
  [[ -n $path ]] || path=$(root_of "$(scope=system unit_folder)/$name.service")
  # A service that was removed has no unit, but its data may still lie at a default path.
  for left in "$HOME/.local/share/$name" "/opt/$name"; do
    [[ -n $path$pushing || -z $name || $(setting "$left/.shipmark/service" name) != "$name" ]] || path=$left
  done
  # A look at an ordinary folder is no reason to try sudo.
  if [[ -z $pushing && $(ls -d "${path:-/nonexistent}/.shipmark/service" 2>&1) == *'No such file'* ]]; then return; fi
  if [[ $EUID != 0 && $scope != user && $(setting "$path/.shipmark/service" scope) != user ]] && sudo -n true 2>/dev/null; then
    sudo=(sudo -n)
    fact sudo yes
  fi
  [[ -n $path ]] || return 0
  fact root "$("${sudo[@]}" realpath -m "$path")"
  marker=$("${sudo[@]}" cat "$path/.shipmark/service" 2>/dev/null) && fact service "$marker"
  "${sudo[@]}" test -L "$path/current" && fact installed yes
  return 0
}
