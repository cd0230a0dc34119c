# How tests/bench prints its results.

# table COLUMNS HEADING...: prints the file `figures`, and for so many columns the ratios of Epsilon to the others.
table() {
  local IFS=,
  awk -v compared="$1" -v headings="${*:2}" '
    function cell(i, text) { printf " %" (length(heading[i]) > 9 ? length(heading[i]) + 1 : 10) "s", text }
    function isNumber(text) { return text ~ /^[0-9.]+$/ && text > 0 }
    BEGIN {
      count = split(headings, heading, ",")
      printf "%-16s", ""
      for (i = 1; i <= count; i++) cell(i, heading[i])
    }
    {
      printf "\n%-16s", name[NR] = $1
      for (i = 1; i <= count; i++) {
        figure[NR, i] = $(i + 1)
        cell(i, $(i + 1) ~ /\./ ? sprintf("%.1f", $(i + 1)) : $(i + 1))
      }
    }
    END {
      for (ours = 1; ours <= NR; ours++) for (peer = 1; peer <= NR; peer++) {
        if (name[ours] ~ /knot|nsd/ || name[peer] !~ /knot|nsd/) continue
        printf "\n%-16s", name[ours] " / " name[peer]
        for (i = 1; i <= compared; i++) {
          a = figure[ours, i]; b = figure[peer, i]
          cell(i, isNumber(a) && isNumber(b) ? sprintf("%.2f", a / b) : "-")
        }
      }
      print ""
    }' figures
}
