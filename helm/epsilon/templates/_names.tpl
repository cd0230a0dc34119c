{{/* Short enough that a StatefulSet's own suffixes fit a label. */}}
{{- define "epsilon.name" -}}
{{- ternary .Release.Name (printf "%s-epsilon" .Release.Name) (contains "epsilon" .Release.Name)
  | replace "." "-" | trunc 45 | trimSuffix "-" -}}
{{- end }}

{{- define "epsilon.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{/* These take a list of the chart's context and a component. */}}
{{- define "epsilon.selector" -}}
app.kubernetes.io/name: epsilon
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "epsilon.labels" -}}
{{ include "epsilon.selector" . }}
app.kubernetes.io/version: {{ (first .).Chart.AppVersion | quote }}
{{- end }}

{{- define "epsilon.metadata" -}}
name: {{ include "epsilon.name" (first .) }}-{{ last . }}
namespace: {{ (first .).Release.Namespace | quote }}
labels:
  {{- include "epsilon.labels" . | nindent 2 }}
{{- end }}

{{/* A renewed certificate has a new name, since nodes cache an immutable Secret by that. */}}
{{- define "epsilon.tls" -}}
tls{{ with .Values.certificates.renewals }}-{{ . }}{{ end }}
{{- end }}

{{- define "epsilon.tlsSecret" -}}
{{- $root := first . }}
{{- /* cert-manager could not write to those that the chart made. */}}
{{- $kind := ternary "issued" (include "epsilon.tls" $root) (eq $root.Values.certificates.source "cert-manager") }}
{{- get $root.Values.certificates (printf "%sSecret" (last .))
  | default (printf "%s-%s-%s" (include "epsilon.name" $root) (last .) $kind) }}
{{- end }}

{{- define "epsilon.tokenSecret" -}}
{{ .Values.api.tokenSecret | default (printf "%s-token" (include "epsilon.name" .)) }}
{{- end }}

{{/* Empty if the probes and the metrics share the API's port. They never share one with TLS. */}}
{{- define "epsilon.probePort" -}}
{{ .Values.probePort | default (ternary "" 8054 (empty .Values.api.tlsSecret)) }}
{{- end }}

{{- define "epsilon.probePortName" -}}
{{ ternary "http" "probes" (empty (include "epsilon.probePort" .)) }}
{{- end }}

{{- define "epsilon.scheme" -}}
{{ ternary "http" "https" (empty .Values.api.tlsSecret) }}
{{- end }}

{{- define "epsilon.sealSecret" -}}
{{ .Values.sealSecret | default (printf "%s-seal" (include "epsilon.name" .)) }}
{{- end }}

{{/* Every key store as JSON. Each has the path of its values, and what ends the names of its volumes. */}}
{{- define "epsilon.keyStores" -}}
{{- $all := list (merge (dict "path" "hsm" "prefix" "" "suffix" "") .Values.hsm) }}
{{- range $name, $store := .Values.keyStores }}
{{- $names := dict "path" (print "keyStores." $name) "prefix" (print $name "=") "suffix" (print "-" $name) }}
{{- $all = append $all (merge $names $store) }}
{{- end }}
{{- toJson $all }}
{{- end }}

{{/* What a release cannot change under its running pods. */}}
{{- define "epsilon.foundation" -}}
{{ ternary "SQLite" "PostgreSQL" (empty .Values.database.url) }}, {{ ternary "software keys" "an HSM" (empty .Values.hsm.token) }}, certificates.source={{ .Values.certificates.source }}
{{- end }}
