# The job latency: in each round, every server in turn is offered half of what Knot can answer on one core. Epsilon then
# gets the same during one compaction, and for three seconds after it. The first round is to warm up.

read -ra compared <<<"${SERVERS:-knot nsd epsilon}"
offered=${QUERIES:-} rounds=${ROUNDS:-7} next_change=0 rows=("${compared[@]}")

# The ticks that a hypervisor took from this machine's cores, and all their ticks.
stolen() { awk '$1 == "cpu" { for (i = 2; i <= 9; i++) all += $i; print $9, all }' /proc/stat; }

# offer latency|compaction ARGUMENT...: writes the generator's lines to `offer`, and sets `steal`.
offer() {
  local before
  before=$(stolen)
  taskset -c 1 "${bench[@]}" "$1" "$size" "$port" "$offered" "${@:2}" >offer || fail "$(tail "$server/log")"
  steal=$(echo "$before $(stolen)" | awk '{ printf "%.1f", 100 * ($3 - $1) / ($4 - $2) }')
}

# note ROW LINE: keeps that line of `offer`.
note() { ((n == 0)) || echo "$(sed -n "$2p" offer) $steal" >>"$1.rounds"; }

# A server whose turn it is not is frozen, since its timers would otherwise take the core from the others.
signal() { kill "-$1" $(family "$pid"); }

[[ -n $offered && ${compared[*]} = epsilon ]] || make_signed_zone
presigned=${zone:-}

# Epsilon signs the zone itself, since it could not sign changes to a presigned one.
[[ " ${compared[*]} " != *' epsilon '* ]] || { make_data; rows+=(compacting compacted); }
zone=$presigned

if [ -z "$offered" ]; then
  make_queries referral
  start knot
  measure_rate
  stop
  offered=$((rate / 2))
  echo "Knot's peak is $rate referrals for each second of its core."
fi
echo "Each server is offered $offered a second."

for server in "${compared[@]}"; do
  turn_to "$server"
  start "$server" --workers 1
  keep_running "$server"
  signal STOP
done

for ((n = 0; n <= rounds; n++)); do
  for server in "${compared[@]}"; do
    turn_to "$server"
    signal CONT
    offer latency "${DURATION:-3}"
    note "$server" 1
    if [ "$server" = epsilon ]; then
      offer compaction "$next_change" "$api_port" epsilon/data
      note compacting 1
      note compacted 2
      read -r next_change took < <(tail -1 offer)
      ((n == 0)) || echo "$took" >>compactions
    fi
    signal STOP
  done
done

for row in "${rows[@]}"; do
  echo "$row" $(for column in {1..8}; do cut -d' ' -f"$column" "$row.rounds" | median; done) >>figures
  cut -d' ' -f2 "$row.rounds" >"$row.rates"
done
echo "Each figure is the median of $rounds rounds."
table 0 'p50 us' 'p99 us' 'p99.9 us' 'max us' queries lost 'left out' 'steal %' | grep -v ' / '
awk '$8 > $6 / 20 { print "The generator lost its core for over 5% of the row " $1 ". Is the machine idle?" }' figures

[ -e compactions ] || exit 0
echo "A compaction took $(median <compactions) s. The row compacted is the three seconds after it."
[ -e knot.rates ] || exit 0
for row in epsilon compacting compacted; do echo "p99, $row / knot: $(paired_ratio $row knot)"; done
