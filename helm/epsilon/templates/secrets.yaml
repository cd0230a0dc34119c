{{- /*
Each is made once. An upgrade looks it up and writes it back, and an uninstall leaves it. A renderer that cannot look
things up would make new ones, and since they are immutable the cluster then refuses those.
*/}}
{{- define "epsilon.secret" -}}
{{- $root := first . }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "epsilon.metadata" (list $root (index . 1)) | nindent 2 }}
  annotations: {helm.sh/resource-policy: keep}
immutable: true
data:
  {{- include "epsilon.stored" (initial .) | fromYaml | default (last .) | toYaml | nindent 2 }}
{{- end }}

{{- define "epsilon.stored" -}}
{{- $name := printf "%s-%s" (include "epsilon.name" (first .)) (last .) }}
{{- (lookup "v1" "Secret" (first .).Release.Namespace $name).data | default dict | toYaml }}
{{- end }}

{{- if not .Values.api.tokenSecret }}
{{- include "epsilon.secret" (list . "token" (dict "token" (randAlphaNum 48 | b64enc))) }}
{{- end }}

{{- if not .Values.sealSecret }}
{{- include "epsilon.secret" (list . "seal" (dict "keys.secret" (randBytes 32 | b64dec | printf "%x" | b64enc))) }}
{{- end }}

{{- if eq .Values.certificates.source "chart" }}
{{- $authority := include "epsilon.stored" (list . "ca") | fromYaml }}
{{- if not $authority }}
{{- if include "epsilon.stored" (list . "core-tls") | fromYaml }}
{{- fail (printf "The Secret %s-ca is gone. Restore it, or uninstall and delete the -tls Secrets too." (include "epsilon.name" .)) }}
{{- end }}
{{- $made := genCA (printf "Epsilon %s" (randAlphaNum 8)) 7300 }}
{{- $authority = dict "tls.crt" (b64enc $made.Cert) "tls.key" (b64enc $made.Key) }}
{{- end }}
{{- include "epsilon.secret" (list . "ca" $authority) }}
{{- $issuer := buildCustomCert (get $authority "tls.crt") (get $authority "tls.key") }}
{{- range list "core" "edge" }}
{{- $host := printf "%s.epsilon.internal" . }}
{{- $own := genSignedCert $host nil (list $host) 1825 $issuer }}
{{- $data := dict "ca.crt" (get $authority "tls.crt") "tls.crt" (b64enc $own.Cert) "tls.key" (b64enc $own.Key) }}
{{- include "epsilon.secret" (list $ (printf "%s-%s" . (include "epsilon.tls" $)) $data) }}
{{- end }}
{{- end }}
