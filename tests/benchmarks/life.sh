# The job life: PostgreSQL, NODES core nodes, an edge and the generator share the machine, with default settings but
# for the key timers. SIGNING is the zone's mode, by default white-lies. LIMIT is the seconds that a stage may take.

nodes=${NODES:-1} signing=${SIGNING:-white-lies} limit=${LIMIT:-$((300 + size / 25000))}
[[ $nodes = [123] ]] || fail "NODES is 1, 2 or 3."
((size >= 50000)) || fail "The job life needs 50,000 delegations or more."
postgres=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -1)
[ -x "$postgres/initdb" ] || fail "PostgreSQL is missing. Run tests/run once."

# The upload, the load's scratch files, five snapshots in the database, and two at each node. Full chains need more.
free=$(df --output=avail -m . | tail -1 | tr -d ' ')
needed=$((2048 + size * (600 + 120 * nodes) / 1048576))
((free >= needed)) || fail "This takes up to $needed MiB of disk, and $work has $free. WORK names another folder."

# The edge has the first port and the database the second. Each core node has three.
database_port=$((port + 1)) api_port=$((port + 2)) core_pids=() core_words=() links=() seeds=()
for ((n = 0; n < nodes; n++)); do
  links+=(--core "127.0.0.1:$((api_port + 3 * n + 1))") seeds+=(--seed "127.0.0.1:$((api_port + 3 * n + 2))")
done
EPSILON_TOKEN=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n') PGPASSWORD=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
export EPSILON_TOKEN PGPASSWORD EPSILON_SERVER=http://127.0.0.1:$api_port

# PostgreSQL refuses to run as root.
as_postgres=()
[ "$(id -u)" != 0 ] || as_postgres=(setpriv --reuid nobody --regid nogroup --clear-groups)

run_database() {
  cd database
  exec "${as_postgres[@]}" "$postgres/postgres" -D data -h 127.0.0.1 -p $database_port -k '' \
    -c dynamic_shared_memory_type=mmap
}

run_core() {
  local first=$((api_port + 3 * $1))
  exec "$EPSILON" serve --role zones,signer --config timers.conf --data "core$1/data" --certs certs/core \
    --database "postgresql://epsilon@127.0.0.1:$database_port/postgres" "${seeds[@]}" \
    --http "127.0.0.1:$first" --link "127.0.0.1:$((first + 1))" --node "127.0.0.1:$((first + 2))"
}
run_core0() { run_core 0; }
run_core1() { run_core 1; }
run_core2() { run_core 2; }

run_edge() {
  exec "$EPSILON" serve --role edge --data edge/data --certs certs/edge "${links[@]}" \
    --listen "127.0.0.1:$port" --http 127.0.0.1:0
}

fail_with_logs() { fail "$1 $(tail -n 8 database/log ./core?/log edge/log 2>/dev/null | cut -c-400)"; }

# within SECONDS TEST...: waits for it.
within() {
  local end=$((SECONDS + $1))
  until "${@:2}"; do
    ((SECONDS < end)) && kill -0 "$pid" 2>/dev/null || return 1
    sleep 0.3
  done
}

# stage NAME EDGE COMMAND...: prints its row. The command prints one line if it succeeds.
stage() {
  "${@:3}" | "${bench[@]}" stage "$1" "$free" "$2" "${core_pids[@]}" || fail_with_logs "The stage $1 failed."
}

load() {
  timeout "$limit" "$EPSILON" zone load test.=/dev/stdin --signing "$signing" >log 2>&1 \
    < <("${bench[@]}" short-lived-zone "$size") || fail "The load failed, or took over $limit s. $(tail log)"
  echo "$size delegations from a pipe, $signing"
}

catch_up() {
  within "$limit" serves || fail "The edge did not answer within $limit s."
  echo "a snapshot of $(du -cm edge/data/replicas/*.snapshot | tail -1 | cut -f1) MiB"
}

ask() { kdig @127.0.0.1 -p "$port" +tcp +dnssec +norec "$@"; }
serial_at_core() { "$EPSILON" zone status test. --json | grep -o '"serial": *[0-9]*' | head -1 | tr -dc 0-9; }
is_level() { serial=$(serial_at_core) && [ "$serial" = "$(ask +short test. SOA | awk 'NR == 1 { print $3 }')" ]; }

# proof NAME TYPE: the signed records of the response, but for the SOA.
proof() {
  ask +noall +answer +authority "$@" | awk '$4 ~ /^(DS|NSEC3?|RRSIG)$/ && $5 != "SOA" { $2 = ""; print }' | sort
}

# validates KIND NAME: delv would follow a referral, so it asks for the DS, and the referral must have the same proof.
validates() {
  local expected='^; fully validated' given
  [ "$1" = secure ] || expected='^; negative response, fully validated'
  delv @127.0.0.1 -p "$port" -a anchor +root=test. "$2" DS >report 2>&1 && grep -q "$expected" report || return
  if [ "$1" = missing ]; then
    [ "$signing" = compact ] || grep -q NXDOMAIN report
  else
    given=$(proof "www.$2" A) && [[ $given = *RRSIG* && $given = "$(proof "$2" DS)" ]]
  fi
}

mkdir database
echo "$PGPASSWORD" >database/password
[ "$(id -u)" != 0 ] || { chown -R nobody database && chmod a+x .; }
"${as_postgres[@]}" "$postgres/initdb" -D database/data -U epsilon -A scram-sha-256 --pwfile database/password \
  --no-sync >log 2>&1 || fail "$(tail log)"
"$EPSILON" certs certs >log 2>&1 || fail "$(cat log)"
echo 'epsilon { keys.propagation = 1s, signatures.dnskey-ttl = 2s }' >timers.conf
! serves || fail "Another server answers on port $port. Set PORT."

launch database
database=$pid

# A PostgreSQL that is killed leaves its shared memory behind.
trap 'kill -QUIT $database 2>/dev/null && wait $database || true; stop_all; rm -rf "$work"' EXIT
within 60 grep -qs 'ready to accept' database/log || fail_with_logs "PostgreSQL did not start."
for ((n = 0; n < nodes; n++)); do
  launch "core$n"
  core_pids+=("$pid") core_words+=("$pid" $((api_port + 3 * n)) "core$n/data")
done
for ((n = 0; n < nodes; n++)); do
  within 120 grep -qs ^Serving "core$n/log" || fail_with_logs "A core node did not start."
done

printf '%-12s %8s %19s %19s %9s\n' '' '' 'core MiB' 'edge MiB' disk
printf '%-12s %8s %9s %9s %9s %9s %9s\n' '' seconds resident anonymous resident anonymous MiB
stage load 0 load
launch edge
stage 'new edge' "$pid" catch_up
status=0
"${bench[@]}" life "$size" "${RATE:-1000}" "${DURATION:-30}" "$limit" "$free" "$pid" "$port" edge/data \
  "${core_words[@]}" || status=$?

within "$limit" is_level || fail_with_logs "The edge lacks the core's serial $serial."
"$EPSILON" zone ds test. |
  awk '{ print "trust-anchors { test. static-ds", $(NF - 3), $(NF - 2), $(NF - 1), "\"" $NF "\"; };" }' >anchor
"${bench[@]}" samples "$size" 10 >samples
while read -r kind name; do
  # A signature that is made on demand may be replaced between two queries.
  validates "$kind" "$name" || validates "$kind" "$name" || fail "The $kind name $name is not valid. $(cat report)"
done <samples
echo "Core and edge have serial $serial. delv has validated $(wc -l <samples) secure, insecure and missing names."

! grep -q 'was rejected' edge/log || fail "$(grep -m3 'was rejected' edge/log)"
[ $status = 0 ] || fail_with_logs "A stage failed, or a change was refused."
