# The job zones: SIZE zones of three records, each with a file and keys of its own. Each server has both cores.

cores=0,1 link=127.0.0.1:$((port + 2)) edge_port=$((port + 3)) edge_api_port=$((port + 4))
read -ra compared <<<"${SERVERS:-epsilon knot}"

# Knot runs its own signer with its default settings, and keeps the signatures in its journal.
run_knot() {
  {
    printf 'server:\n  listen: 127.0.0.1@%s\n  rundir: %s\n' "$port" "$work/knot"
    printf '  %s-workers: 1\n' udp tcp
    printf 'database:\n  storage: %s\n' "$work/knot"
    printf 'template:\n  - id: default\n    storage: %s\n' "$work/zones"
    printf '    %s\n' 'zonefile-sync: -1' 'dnssec-signing: on'
    printf 'zone:\n'
    seq -f '  - domain: z%.0f.test.' "$size"
  } >knot/knot.conf
  exec taskset -c "$cores" knotd -c knot/knot.conf
}

run_edge() {
  exec taskset -c "$cores" "$EPSILON" serve --role edge --workers 1 --data edge/data --certs certs/edge \
    --core "$link" --listen "127.0.0.1:$edge_port" --http "127.0.0.1:$edge_api_port"
}

# all_answer PORT: whether every zone does, with an answer that is long enough to be signed. To ask them all takes CPU
# time from the server, so the last zone and then a few others have to answer first.
all_answer() {
  local ask=(kdig @127.0.0.1 -p "$1" +tcp +keepopen +dnssec +short +retry=0 +timeout=5)
  [[ $("${ask[@]}" "${sample[0]}" SOA 2>/dev/null) = *admin*SOA* ]] || return
  [ "$("${ask[@]}" "${sample[@]}" 2>/dev/null | grep -c ^SOA)" = $((${#sample[@]} / 2)) ] || return
  dnsperf -s 127.0.0.1 -p "$1" -d questions -D -n 1 -t 1 -q 100 2>&1 | awk -v size="$size" '
    /Response codes/ && $3 == "NOERROR" { good = $4 }
    /Average packet size/ { length_ = $NF }
    END { exit !(good == size && length_ > 180) }'
}

serves() { all_answer "$port"; }

# get PORT PATH
get() { curl -sf -m 60 "http://127.0.0.1:$1/$2"; }

is_ready() { get "$1" readyz >/dev/null; }

# link_age_is CONDITION: on the seconds since the edge last heard a beat.
link_age_is() {
  get $edge_api_port metrics | awk '
    $1 == "epsilon_link_age_seconds" { age = $2 }
    $1 == "epsilon_unconfirmed_zones" { unconfirmed = $2 }
    END { exit !(age != "" && age '"$1"' && unconfirmed == 0) }'
}

# Sets `idle` and `edge_idle` to percents of a core, under the chart's probes and a scrape every 15 seconds.
measure_idle() {
  local before edge_before second api seconds=${IDLE:-30}
  began=$EPOCHREALTIME
  await epsilon get $api_port metrics >/dev/null
  scrape=$took
  sleep 3
  before=$(pid=$core ticks) edge_before=$(pid=$edge ticks) began=$EPOCHREALTIME
  for ((second = 0; second < seconds; second++)); do
    for api in $api_port $edge_api_port; do
      ((second % 2)) || is_ready "$api" || fail "The server at port $api is no longer ready."
      ((second % 15)) || get "$api" metrics >/dev/null || fail "The server at port $api has no metrics."
    done
    sleep 1
  done
  percent() { awk "BEGIN { printf \"%.2f\", 100 * ($1) / $(getconf CLK_TCK) / ($EPOCHREALTIME - $began) }"; }
  idle=$(percent "$(pid=$core ticks) - $before") edge_idle=$(percent "$(pid=$edge ticks) - $edge_before")
}

# A new edge fetches all zones. Then the core is paused until the edge has given it up, and last the edge is restarted.
measure_edge() {
  local core=$pid edge fetch pss reconnect idle edge_idle scrape
  launch edge
  edge=$pid
  await edge is_ready $edge_api_port
  await edge all_answer $edge_port
  fetch=$took
  measure_idle
  pss=$(memory Pss)

  kill -STOP "$core"
  await edge grep -q 'cannot be followed' edge/log
  link_age_is '> 3' || fail "The edge did not lose its link."
  kill -CONT "$core"
  began=$EPOCHREALTIME
  await edge link_age_is '< 2'
  reconnect=$took

  stop
  launch edge
  await edge all_answer $edge_port
  stop
  pid=$core
  echo "edge $fetch $reconnect $took $pss $edge_idle" >edge.figures
  echo "epsilon $ready $scrape $idle" >epsilon.figures
}

# Sets `pss`, once the server has done what it does at a start.
settle() {
  [ "$1" != epsilon ] || await epsilon is_ready $api_port
  ready=$took
  sleep 2
  pss=$(memory Pss)
}

measure() {
  local first first_pss again pss ready options=(--workers 1 zones) linked=(--certs certs/core --link "$link")
  [[ $1 = epsilon || $1 = knot ]] || fail "The job zones is for these servers: epsilon knot."
  start "$1" "${options[@]}"
  first=$took
  settle "$1"
  first_pss=$pss
  stop

  # Knot has nothing like the link, so beside it Epsilon gets that only in a third start.
  [ ${#compared[@]} != 1 ] || options+=("${linked[@]}")
  start "$1" "${options[@]}"
  again=$took
  settle "$1"
  echo "$1 $first $again $first_pss $pss" >>figures
  if [ "$1" = epsilon ] && [ ${#compared[@]} != 1 ]; then
    stop
    start epsilon "${options[@]}" "${linked[@]}"
    settle epsilon
  fi
  [ "$1" != epsilon ] || measure_edge
  stop
}

command -v curl >/dev/null || fail "curl is missing."
mkdir zones
awk -v size="$size" 'BEGIN {
  for (n = 1; n <= size; n++) {
    file = "zones/z" n ".test.zone"
    print "$TTL 1d\n@ SOA ns.bench. admin.bench. 1 1h 15m 1w 15m\n@ NS ns.bench.\nwww A 192.0.2.1" >file
    close(file)
    print "z" n ".test. SOA"
  }
}' >questions
read -ra sample < <(sort -r questions | awk -v step=$((size / 20 + 1)) '(NR - 1) % step == 0' | xargs)
"$EPSILON" certs certs >log 2>&1 || fail "$(cat log)"

# Epsilon trusts a file's time only once that is two seconds old, as it is outside a benchmark.
sync -f zones
sleep 3
for server in "${compared[@]}"; do measure "$server"; done
table 4 'start s' 'restart s' 'start MiB' 'restart MiB'
[ -e edge.figures ] || exit 0
echo && mv epsilon.figures figures && table 0 'ready s' 'first scrape s' 'idle %'
echo && mv edge.figures figures && table 0 'fetch s' 'reconnect s' 'restart s' MiB 'idle %'
