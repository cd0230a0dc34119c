# The job names: one process, with default settings, shares both cores with its clients.

make_data
cores=0,1 start epsilon
"${bench[@]}" names "$size" "${REQUESTS:-5000}" "$pid" $api_port epsilon/data || fail "$(tail epsilon/log)"
stop
