# The input of tests/bench. What takes long to make goes to $kept, and gets its name there only once it is whole.

# Sets `zone` to the unsigned file.
make_zone() {
  zone=$kept/$size.zone
  [ ! -e "$zone" ] || return 0
  "${bench[@]}" zone "$size" >unsigned
  mv unsigned "$zone"
}

# Sets `zone` to a file with NSEC3 opt-out, no salt and no extra iterations.
make_signed_zone() {
  local signer=${SIGNER:-epsilon}
  local signed=$kept/$size.signed-by-$signer
  if [ ! -e "$signed" ]; then
    make_zone
    case $signer in
    epsilon)
      "$EPSILON" sign "test.=$zone" --signing nsec3-opt-out --data signing --output signed >log 2>&1 ||
        fail "$(tail log)"
      rm -r signing
      ;;
    bind)
      dnssec-keygen -q -a ECDSAP256SHA256 -f KSK test >/dev/null
      dnssec-signzone -q -S -z -P -3 - -H 0 -A -O full -o test -f signed "$zone" >/dev/null
      ;;
    *) usage ;;
    esac
    mv signed "$signed"
  fi
  zone=$signed
  echo "The presigned zone was signed by $signer."
}

# Fills epsilon/data with the zone as Epsilon signs it, which can then be changed.
make_data() {
  local loaded=$kept/$size.data
  if [ ! -e "$loaded" ]; then
    make_zone
    cores=0,1 start epsilon "test.=$zone" --signing nsec3-opt-out
    stop
    mv epsilon/data "$loaded"
  fi
  mkdir -p epsilon
  cp -a "$loaded" epsilon/data
  sync -f epsilon/data
}
