{{- /* Values that do not fit together. The schema has the rest. */}}
{{- with .Values }}
{{- if and (gt (int .core.replicas) 1) (not .database.url) }}
{{- fail "core.replicas is over 1, and the nodes need a database to share. Set database.url in a new release." }}
{{- end }}
{{- if regexMatch "password=|://[^/]*:[^/]*@" .database.url }}
{{- fail "database.url would show its password to whoever can list pods. Put that in database.passwordSecret." }}
{{- end }}
{{- if and (not .database.url) (or .database.passwordSecret .database.caSecret) }}
{{- fail "The database has a Secret but no address. Set database.url." }}
{{- end }}
{{- if and .database.caSecret (regexMatch "(?i)[?&]sslmode=(disable|allow|prefer|&|$)" .database.url) }}
{{- fail "The sslmode in database.url allows a server that database.caSecret does not verify. Leave the sslmode out." }}
{{- end }}
{{- range $name, $_ := .keyStores }}
{{- if or (not (regexMatch "^[a-z]([a-z0-9-]{0,30}[a-z0-9])?$" $name)) (has $name (list "default" "offline" "foreign" "none")) }}
{{- fail (printf "keyStores.%s needs another name: up to 32 small letters, digits and inner hyphens, and none of default, offline, foreign and none." $name) }}
{{- end }}
{{- end }}
{{- $folders := list }}
{{- range include "epsilon.keyStores" $ | fromJsonArray }}
{{- if and (or .token .module .pinSecret .image) (not (and .token .module .pinSecret)) }}
{{- fail (printf "An HSM needs all of %[1]s.token, %[1]s.module and %[1]s.pinSecret." .path) }}
{{- end }}
{{- if .image }}
{{- if not (and .folder (hasPrefix (printf "%s/" .folder) .module)) }}
{{- fail (printf "Only %[1]s.folder is copied from %[1]s.image. Set it to a folder that holds %[1]s.module." .path) }}
{{- end }}
{{- if has .folder $folders }}
{{- fail (printf "Another key store's image fills %[1]s.folder already. Leave %[1]s.image out." .path) }}
{{- end }}
{{- $folders = append $folders .folder }}
{{- end }}
{{- end }}
{{- $named := compact (list .certificates.coreSecret .certificates.edgeSecret) | uniq | len }}
{{- if ne $named (ternary 2 0 (eq .certificates.source "existing")) }}
{{- fail "certificates.source=existing goes with two different Secrets, certificates.coreSecret and edgeSecret." }}
{{- end }}
{{- if and .certificates.issuerRef (ne .certificates.source "cert-manager") }}
{{- fail "certificates.issuerRef needs certificates.source=cert-manager." }}
{{- end }}
{{- if and .api.caSecret (not .api.tlsSecret) }}
{{- fail "api.caSecret verifies a certificate, and the API has none. Set api.tlsSecret." }}
{{- end }}
{{- if has (int .probePort) (list 4053 4054 5300 8053 8558) }}
{{- fail "probePort is one that the pods use already. Choose another, such as 8054." }}
{{- end }}
{{- if and .networkPolicy.probesFrom (not (include "epsilon.probePort" $)) }}
{{- fail "networkPolicy.probesFrom is for a port of the probes' own. Set probePort." }}
{{- end }}
{{- if and .edge.autoscaling.enabled (lt (int .edge.autoscaling.maxReplicas) (int .edge.replicas)) }}
{{- fail "edge.autoscaling.maxReplicas is below edge.replicas. Raise it." }}
{{- end }}
{{- $signsOnDemand := has (.core.settings.signing | default "auto") (list "auto" "white-lies" "compact") }}
{{- if not (or $signsOnDemand (eq (.core.settings.standby | default "none" | toString) "none")) }}
{{- fail "A standby is for white-lies and compact. Set core.settings.standby to none." }}
{{- end }}
{{- range $name, $own := pick . "core" "edge" }}
{{- if lt (int $own.stopSeconds) (add $own.drainSeconds 25) }}
{{- fail (printf "%s.stopSeconds must be at least 25 more than drainSeconds, or a stop is cut short." $name) }}
{{- end }}
{{- end }}
{{- end }}
{{- $running := lookup "apps/v1" "StatefulSet" .Release.Namespace (printf "%s-core" (include "epsilon.name" .)) }}
{{- $wanted := include "epsilon.foundation" . }}
{{- $found := dig "metadata" "annotations" "epsilon/foundation" $wanted $running }}
{{- if ne $found $wanted }}
{{- fail (printf "This release has %s. With %s its zones would go out of service. Install another, and move them there with a backup." $found $wanted) }}
{{- end }}
{{- if not (regexMatch "^[a-z]" .Release.Name) }}
{{- fail "The names of Services begin with the release's name, so it must begin with a letter." }}
{{- end }}
