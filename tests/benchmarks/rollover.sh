# The job rollover: one process with software keys rolls its ZSK on both cores. Every TTL and the propagation delay are
# a second, so that the waits between the steps take about six seconds in all.

cores=0,1
echo 'epsilon { keys.propagation = 1s, signatures.dnskey-ttl = 1s }' >short.conf
mkfifo zone
! serves || fail "Another server answers on port $port. Set PORT."
launch epsilon test.=zone --signing nsec3-opt-out --config short.conf
"${bench[@]}" zone "$size" | sed '2s/1d/1/' >zone &
await epsilon serves
"${bench[@]}" rollover "$size" "$pid" $api_port epsilon/data || fail "$(tail epsilon/log)"
stop
