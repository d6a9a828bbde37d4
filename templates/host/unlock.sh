# The lock ends with the process that holds it, so one that is held belongs to a job that still runs.
unlock() {
  local pid lock=$root/.shipmark/activation.lock
  [[ -e $lock ]] && ! flock -ns 8 8<"$lock" || return 0
  pid=$(<"$lock")
  if [[ $pid =~ ^[0-9]+$ ]] && grep -qsaF "$root/.shipmark/incoming/" "/proc/$pid/cmdline"; then
    kill "$pid"
    flock -s -w 120 8 8<"$lock" && return
  fi
  rm -f "$lock"
}
