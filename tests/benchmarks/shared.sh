# The job shared: the cluster of examples/cluster, with three core nodes, SoftHSM and a third edge. Each edge is asked
# about the same insecure delegations, and the third again after it was killed and started anew.

edge_port=$((port + 3)) edge_http=$((port + 16))

run_cluster() { EPSILON=$EPSILON PORT=$port exec "$root/examples/cluster" cluster/state; }

run_edge() {
  exec "$EPSILON" serve --role edge --data edge/data --certs cluster/state/certs/edge \
    --core 127.0.0.1:$((port + 31)) --core 127.0.0.1:$((port + 32)) --core 127.0.0.1:$((port + 33)) \
    --listen "127.0.0.1:$edge_port" --http "127.0.0.1:$edge_http"
}

# metric NAME PORT...: the sum of its series at these servers.
metric() {
  local http
  for http in "${@:2}"; do
    curl -fsS -H "Authorization: Bearer $token" "http://127.0.0.1:$http/metrics"
  done | awk -v name="epsilon_$1" '$1 == name || index($1, name "{") == 1 { sum += $2 } END { printf "%d\n", sum }'
}

signatures() { metric signatures_total $((port + 11)) $((port + 12)) $((port + 13)); }

has_zone() { [[ $(kdig @127.0.0.1 -p "$1" +tcp +short +retry=0 test. SOA 2>/dev/null) = *admin* ]]; }

is_saved() { [ "$(metric lasting_signatures_unsaved_bytes $edge_http)" = 0 ]; }

# ask WHAT PORT HTTP_PORT
ask() {
  local before
  before=$(signatures)
  dnsperf -s 127.0.0.1 -p "$2" -d asked -D -n 1 -t 10 -q 32 >report
  grep -q "NOERROR $asked " report && [ "$(metric lasting_signatures "$3")" -ge "$asked" ] ||
    fail "Not every delegation got its proof from $1. $(cat report)"
  printf '%-36s %10d\n' "$1" $(($(signatures) - before))
}

make_zone
awk -v most="${ASKED:-50000}" '
  function is(type) { return $2 == type || $3 == type || $4 == type }
  NR == FNR { if (is("DS")) secure[$1]; next }
  is("NS") && $1 !~ /^(@|test\.)$/ && !($1 in secure) && !($1 in seen) && count++ < most {
    seen[$1]
    print "www." $1 ($1 ~ /\.$/ ? "" : ".test.") " A"
  }' "$zone" "$zone" >asked
asked=$(wc -l <asked)
[ "$asked" -gt 0 ] || fail "The zone has no insecure delegation."

# Under root, PostgreSQL runs as nobody, who has to reach its folder.
chmod a+x "$work"

# The canary would add signatures of its own.
export EPSILON_CANARY=off
launch cluster
cluster=$pid
await cluster grep -qs 'Ctrl-C stops' cluster/log
token=$(cat cluster/state/token)
EPSILON_TOKEN=$token "$EPSILON" zone load "test.=$zone" --server "http://127.0.0.1:$((port + 11))" >log 2>&1 ||
  fail "$(tail log)"
launch edge
for n in 1 2 3; do await edge has_zone $((port + n)); done

first=$(signatures)
printf '%-36s %10s\n' "$asked delegations, asked of" signatures
for n in 1 2 3; do ask "edge $n" $((port + n)) $((port + 13 + n)); done
await edge is_saved
kill -9 "$pid"
wait "$pid" 2>/dev/null || true
launch edge
await edge has_zone $edge_port
restored=$(metric lasting_signatures $edge_http)
ask "edge 3, after kill -9 and a start" $edge_port $edge_http
awk "BEGIN { printf \"%.3f signatures for each delegation.\n\", ($(signatures) - $first) / $asked }"
echo "The edge had $restored from its files, in $(($(metric lasting_signatures_bytes $edge_http) / asked)) octets each."

stop
pid=$cluster
stop
