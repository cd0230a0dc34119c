# The job scale: Epsilon loads and signs a zone that is never on disk as text, with default settings on both cores.

cores=0,1
make_queries referral
mkfifo zone watching

! serves || fail "Another server answers on port $port. Set PORT."
launch epsilon test.=zone --signing nsec3-opt-out
"${bench[@]}" zone "$size" >zone &
generator=$!
"${bench[@]}" peaks "$pid" . <watching >peaks &
watcher=$!
exec {watch}>watching
await epsilon serves
exec {watch}>&-
wait $generator
wait $watcher
read -r anonymous pss disk <peaks

row() { printf "%-40s %10$2\n" "$1" "$3"; }
row Delegations d "$size"
row 'Start, s' .1f "$took"
row 'Peak anonymous memory, MiB' d "$anonymous"
row 'Peak PSS, MiB' d "$pss"
row 'Peak disk, MiB' d "$disk"
row 'Data folder, MiB' d "$(du -sm epsilon/data | cut -f1)"

under_load() {
  measure_rate
  row '  Answers per CPU second' d "$rate"
  row '  Anonymous memory after the load, MiB' d "$(memory Pss_Anon)"
  row '  PSS after the load, MiB' d "$(memory Pss)"
  stop
}

under_load
start epsilon
row 'Restart, s' .1f "$took"
under_load
