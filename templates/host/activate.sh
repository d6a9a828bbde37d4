# The jobs that change a service: install_release, roll_back and remove_service. Each runs detached, under the lock.
# However one ends, `finish` leaves the old release or the new one running.

STALE_PLAN=75
phase=waiting release='' hook=''

begin() {
  local lock=$root/.shipmark/activation.lock
  trap finish EXIT
  trap 'fail "Stopped by a signal, as \`shipmark unlock\` sends."' TERM INT
  exec 9>>"$lock"
  if ! flock -n 9; then
    note 'Waiting for another push to finish.'
    flock -w "$lock_timeout" 9 ||
      fail "Another push still holds the lock after $lock_timeout s." 'Wait for it, or stop it with `shipmark unlock`.'
  fi
  echo $$ >"$lock"
  live=$(live_release)
  [[ ${expected-$live} == "$live" ]] || exit $STALE_PLAN
  started=$(date +%s.%6N) phase=locked
}

finish() {
  local status=$?
  set +e
  trap '' TERM INT
  [[ -z $hook ]] || kill "$hook"
  [[ $phase != switched ]] || undo
  [[ $phase == waiting || $phase == done ]] || discard_unfinished
  printf 'live: %s\n' "$(live_release)"
  rm -rf "$stage"
  tidy
  exit $status
}

install_release() {
  begin
  load_settings "$stage/settings"
  discard_unfinished
  id=$(($(release_ids | head -n 1) + 1))
  release=$root/releases/$id
  assemble
  check_libraries
  prepare_data
  run_hooks before
  go_live
  printf 'time=%s\nprevious=%s\n' "$(date -u +%FT%T.%3NZ)" "$live" >>"$release/.shipmark/settings"
  commit
  prune
  run_hooks after
}

roll_back() {
  begin
  release=$root/releases/$id
  [[ -d $release ]] || exit $STALE_PLAN
  load_settings "$release/.shipmark/settings"
  prepare_data
  go_live
  commit
}

remove_service() {
  begin
  remove_units
  rm -rf "$root/current" "$root/releases"
  [[ -z $purge ]] || rm -rf "$root/shared"
}

switch_to() {
  ln -sfn "releases/$1" "$root/.shipmark/next"
  mv -T "$root/.shipmark/next" "$root/current"
}

# The site server follows the link by itself, so it only restarts when it has changed.
needs_restart() {
  local new=$release/.shipmark old=$root/current/.shipmark
  ! [[ $kind == site && ! -e $root/.shipmark/pending && $(property ActiveState) == active &&
    $(property UnitFileState) == enabled && $(setting "$old/settings" runtime) == "$runtime" ]] ||
    ! { units_match "$new" && same_file "$new/env" "$old/env" && same_file "$new/server.mjs" "$old/server.mjs"; }
}

go_live() {
  local type
  [[ $kind != site ]] || "$release/.shipmark/bin/node" "$stage/carry.mjs" "$root/releases" "$id"
  restarted=''
  ! needs_restart || restarted=yes
  mkdir "$stage/before"
  for type in service socket; do cp "$(unit_folder)/$name.$type" "$stage/before/unit.$type" 2>/dev/null || true; done
  # If the power fails from here on, the next push knows that the service was never checked.
  touch "$root/.shipmark/pending"
  sync -f "$release"
  phase=switched
  switch_to "$id"
  if [[ -n $restarted ]]; then
    note "Starting release $id."
    restart_with "$release/.shipmark" || fail_health 'it did not start'
  fi
  healthy || fail_health "$fault"
}

fail_health() {
  printf 'unhealthy: %s\n' "$id"
  # The journal takes a moment to catch up with a process that has just ended.
  sleep 0.3
  journal --since "@$started" --lines 30 --output cat --all 2>&1 | quoted
  fail "Release $id failed its health check: $1."
}

commit() {
  phase=done
  rm -f "$root/.shipmark/pending"
  [[ -z $live || ! -d $root/releases/$live ]] || touch "$root/releases/$live/.shipmark/retired"
}

undo() {
  if [[ -z $live ]]; then
    remove_units
    rm -f "$root/current"
    return
  fi
  note "Going back to release $live."
  load_settings "$root/releases/$live/.shipmark/settings"
  settle=0 release=$root/releases/$live
  prepare_data
  switch_to "$live"
  if { [[ -z $restarted ]] || restart_with "$stage/before"; } && healthy; then
    rm -f "$root/.shipmark/pending"
  else
    printf 'warning: Release %s is back, but it fails its health check too.\n' "$live"
  fi
}

# A release gets its time once it has proved healthy.
discard_unfinished() {
  local old
  for old in $(release_ids); do
    [[ $old == "$(live_release)" ]] || grep -qs ^time= "$root/releases/$old/.shipmark/settings" || discard "$old"
  done
}

discard() {
  rm -f "$root/releases/$1/.shipmark/settings"
  chmod -R u+w "$root/releases/$1" 2>/dev/null || true
  rm -rf "${root:?}/releases/$1"
}

prune() {
  local old cached kept=0
  for old in $live $(release_ids | grep -vx -e "$id" -e "$live"); do
    ((++kept > keep_releases)) || continue
    if ((keep_minutes == 0)) || [[ -z $(find "$root/releases/$old/.shipmark/retired" -mmin "-$keep_minutes" 2>/dev/null) ]]; then
      discard "$old"
    fi
  done
  for cached in "$root"/.shipmark/runtimes/*; do
    grep -qsxF "runtime=${cached##*/}" "$root"/releases/*/.shipmark/settings || rm -rf "$cached"
  done
}

run_hooks() {
  local file status
  for file in "$stage/hooks/$1"-*; do
    [[ -e $file ]] || return 0
    note "Running the $1 hook: $(head -n 1 "$file")"
    (
      cd "$release"
      export PATH=$release/.shipmark/bin:$PATH SHIPMARK_RELEASE=$id SHIPMARK_SHARED=$root/shared SHIPMARK_USER=$account
      export ${port:+"PORT=$port"} SHIPMARK_PREVIOUS=$live
      limit=("$(type -P timeout)" -k 5 "$hook_timeout" /bin/sh "$file")
      unset LC_ALL
      load_environment .shipmark/env
      exec "${limit[@]}"
    ) >"$stage/hook.log" 2>&1 9>&- &
    hook=$! status=0
    wait $hook || status=$?
    hook=''
    # What a hook makes in shared/ as root is meant for the service.
    [[ $scope == user ]] || chown -hR --from=root "$account:" "$root/shared/"
    if ((status != 0)); then
      tail -n 30 "$stage/hook.log" | quoted
      ((status != 124)) || fail "The $1 hook did not finish within $hook_timeout s." 'Raise --hook-timeout.'
      fail "The $1 hook failed with status $status."
    fi
    tail -n 200 "$stage/hook.log" | sed -e 's/^/note:   /' -e '$a\'
  done
}
