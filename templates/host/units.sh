# Installing and taking away the service's units.

same_file() { [[ $(cat "$1" 2>/dev/null) == "$(cat "$2" 2>/dev/null)" ]]; }

# True when the installed units are those in a folder.
units_match() {
  same_file "$1/unit.service" "$(unit_folder)/$name.service" && same_file "$1/unit.socket" "$(unit_folder)/$name.socket"
}

remove_unit() {
  local file
  file=$(unit_folder)/$name.$1
  [[ $(root_of "$file") == "$root" ]] || return 0
  ctl --quiet disable --now "$name.$1" || true
  ctl reset-failed "$name.$1" 2>/dev/null || true
  rm -f "$file"
}

remove_units() {
  remove_unit socket
  remove_unit service
  ctl daemon-reload
}

# Installs the units in a folder and starts the service anew. A socket that has not changed stays open throughout.
restart_with() {
  local type folder units=()
  folder=$(unit_folder)
  mkdir -p "$folder"
  if ! same_file "$1/unit.socket" "$folder/$name.socket"; then
    remove_unit socket
    ctl stop "$name.service" 2>/dev/null || true
  fi
  for type in socket service; do
    [[ -e $1/unit.$type ]] || continue
    install -m 644 "$1/unit.$type" "$folder/.$name.new" && mv -T "$folder/.$name.new" "$folder/$name.$type" || return
    units+=("$name.$type")
  done
  # This reloads systemd too.
  ctl --quiet enable "${units[@]}" || return
  ctl reset-failed "${units[@]}" 2>/dev/null || true
  if [[ -e $1/unit.socket && $(property ActiveState socket) != active ]]; then
    ctl stop "$name.service" && ctl start "$name.socket" || return
  fi
  ctl restart "$name.service"
}
