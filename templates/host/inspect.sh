# Reports on a service. Changes nothing.

state() {
  local id lock=$root/.shipmark/activation.lock
  fact live "$(live_release)"
  fact unit "$(ctl show -p ActiveState,SubState,UnitFileState,MainPID,NRestarts,ActiveEnterTimestamp "$name.service")"
  fact socketState "$(property ActiveState socket)"
  for id in $(release_ids); do fact "release $id" "$(cat "$root/releases/$id/.shipmark/settings" 2>/dev/null)"; done
  if [[ -e $root/.shipmark/pending ]]; then fact pending yes; fi
  if [[ -r $lock ]] && ! flock -ns 8 8<"$lock"; then fact locked yes; fi
}

# Empty for an application, and for an index that is damaged, which is then replaced whole.
outline() {
  fact index "$("$1/.shipmark/bin/node" --input-type=module -e "$outline_script" 2>/dev/null <"$1/.shipmark/site.json")"
}

# What a push is compared with.
contents() {
  local type unit other live=$root/current
  state
  for type in service socket; do
    unit=$(unit_folder)/$name.$type
    if [[ -r $unit ]]; then printf '%s\0' "$type" && cat "$unit" && printf '\0'; fi
  done
  # Another service's copy of a runtime is as good as one sent anew.
  for other in "$(unit_folder)"/*.service; do
    other=$(root_of "$other")
    [[ -z $other ]] || find "$other/.shipmark/runtimes" -name node -readable -printf 'runtime %h\0\0' 2>/dev/null || true
  done
  [[ -r $live/.shipmark/files ]] || return 0
  fact environment "$(sha256sum <"$live/.shipmark/env" | cut -c1-64)"
  outline "$live"
  printf 'listing\0'
  listing "$live"
}

release_files() {
  outline "$root/releases/$id"
  listing "$root/releases/$id"
}
