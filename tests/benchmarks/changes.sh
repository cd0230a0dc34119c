# The job changes: a core node and an edge, with default settings, share both cores with the generator.

link=127.0.0.1:$((port + 2))

run_core() {
  exec taskset -c 0,1 "$EPSILON" serve --role zones,signer --data epsilon/data --certs certs/core \
    --link "$link" --http "127.0.0.1:$api_port"
}

run_edge() {
  exec taskset -c 0,1 "$EPSILON" serve --role edge --data edge/data --certs certs/edge \
    --core "$link" --listen "127.0.0.1:$port" --http 127.0.0.1:0
}

# An edge answers from a snapshot before it has stored it.
is_stored() { compgen -G 'edge/data/replicas/*.log' >/dev/null; }

make_data
"$EPSILON" certs certs >log 2>&1 || fail "$(cat log)"
launch core
await core grep -qs ^Serving core/log
core=$pid
start edge
await edge is_stored

"${bench[@]}" changes "$size" "${RATE:-2000}" "${DURATION:-150}" "${QUERIES:-5000}" \
  "$core" $api_port epsilon/data "$pid" "$port" edge/data || fail "$(tail core/log edge/log)"
