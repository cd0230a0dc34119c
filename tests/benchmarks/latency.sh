# The job latency: each server in turn is offered half of what Knot can answer on one core.

# The ticks that a hypervisor took from this machine's cores, and all their ticks.
stolen() { awk '$1 == "cpu" { for (i = 2; i <= 9; i++) all += $i; print $9, all }' /proc/stat; }

offer() {
  local figures before
  before=$(stolen)
  figures=$(taskset -c 1 "${bench[@]}" "$2" "$size" "$port" "$offered" "${@:3}")
  echo "$1 $figures $(echo "$before $(stolen)" | awk '{ printf "%.1f", 100 * ($3 - $1) / ($4 - $2) }')" >>figures
}

servers=${SERVERS:-knot nsd epsilon} offered=${QUERIES:-}
[[ -n $offered && $servers = epsilon ]] || make_signed_zone
presigned=${zone:-}

if [ -z "$offered" ]; then
  make_queries referral
  start knot
  measure_rate
  stop
  offered=$((rate / 2))
  echo "Knot's peak is $rate referrals for each second of its core."
fi
echo "Each server is offered $offered a second."

for server in $servers; do
  # Epsilon signs the zone itself, since it could not sign changes to a presigned one.
  [ "$server" != epsilon ] || make_data
  zone=$presigned
  start "$server" --workers 1
  offer "$server" latency "${DURATION:-20}"
  [[ $server != epsilon || ${FOLDS:-3} = 0 ]] || offer folding folding "${FOLDS:-3}" $api_port epsilon/data
  stop
  rm -r "$server"
done
table 3 'p50 us' 'p99 us' 'p99.9 us' 'max us' queries lost 'left out' 'steal %'
awk '$8 > $6 / 20 { print "The generator lost its core for over 5% of the row " $1 ". Is the machine idle?" }' figures
