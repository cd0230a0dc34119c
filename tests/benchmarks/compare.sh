# The jobs referral, online, hsm, sign and zones: each server in turn is started, put under load and started again.

servers='epsilon knot' options=(--workers 1)
case $job in
referral)
  servers+=' nsd' options+=(--verify "${VERIFY:-structure}")
  make_signed_zone
  make_queries referral
  ;;
sign)
  options+=(--signing nsec3-opt-out)
  make_zone
  make_queries referral
  ;;
online | hsm)
  [ "$job" != hsm ] || options+=(--key-store "pkcs11:token=bench?module-path=$module&pin-value=1234")
  make_zone
  make_queries missing
  ;;
zones)
  cores=0,1 zone=$work/small.zone
  mapfile -t origins < <(seq -f 'z%.0f.test.' "$size")
  printf '%s\n' '$TTL 1d' '@ SOA ns.bench. admin.bench. 1 1h 15m 1w 15m' '@ NS ns.bench.' 'www A 192.0.2.1' >"$zone"
  ;;
esac
for origin in "${origins[@]}"; do options+=("$origin=$zone"); done

make_token() {
  mkdir -p "$1/tokens"
  export SOFTHSM2_CONF=$work/$1/softhsm2.conf
  echo "directories.tokendir = $work/$1/tokens" >"$SOFTHSM2_CONF"
  softhsm2-util --init-token --free --label bench --pin 1234 --so-pin 5678 >/dev/null
}

measure() {
  local first again=- pss rate=-
  [[ " $servers " = *" $1 "* ]] || fail "The job $job is for these servers: $servers."
  [ "$job" != hsm ] || make_token "$1"
  start "$1" "${options[@]}"
  first=$took
  [ "$job" = zones ] || measure_rate
  pss=$(memory Pss)
  stop

  # Knot is told to store no signatures, so its restart would be a second start.
  if [ "$job" != sign ]; then
    start "$1" "${options[@]}"
    again=$took
    stop
  fi
  rm -r "$1"
  echo "$1 $first $again $pss $rate" >>figures
}

for server in ${SERVERS:-$servers}; do measure "$server"; done
table 4 'start s' 'restart s' MiB 'per CPU second'
