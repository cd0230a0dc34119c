{{- define "epsilon.peer" -}}
- podSelector:
    matchLabels:
      {{- include "epsilon.selector" . | nindent 6 }}
{{- end }}

{{- define "epsilon.probeIngress" -}}
{{- $from := .Values.networkPolicy.probesFrom | default .Values.networkPolicy.httpFrom -}}
{{- if and $from (include "epsilon.probePort" .) -}}
- ports: [{port: {{ include "epsilon.probePort" . }}}]
  from:
    {{- toYaml $from | nindent 4 }}
{{- end }}
{{- end }}

{{- with $policy := .Values.networkPolicy }}
{{- if .enabled }}
{{- $core := list $ "core" }}
{{- $edge := list $ "edge" }}
{{- /* Some clusters' own DNS pods listen on 5353. */}}
{{- $dns := "[{port: 53, protocol: UDP}, {port: 53}, {port: 5353, protocol: UDP}, {port: 5353}]" -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "epsilon.metadata" $core | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "epsilon.selector" $core | nindent 6 }}
  policyTypes: [Ingress{{ if .coreEgress }}, Egress{{ end }}]
  ingress:
    - ports: [{port: 4053}, {port: 8558}]
      from:
        {{- include "epsilon.peer" $core | nindent 8 }}
    - ports: [{port: 4054}]
      from:
        {{- include "epsilon.peer" $edge | nindent 8 }}
    - ports: [{port: 8053}]
      from:
        {{- include "epsilon.peer" (list $ "test") | nindent 8 }}
        {{- with .httpFrom }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    {{- with include "epsilon.probeIngress" $ }}
    {{- . | nindent 4 }}
    {{- end }}
  {{- with .coreEgress }}
  egress:
    - ports: [{port: 4053}, {port: 8558}]
      to:
        {{- include "epsilon.peer" $core | nindent 8 }}
    - ports: {{ $dns }}
    {{- toYaml . | nindent 4 }}
  {{- end }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "epsilon.metadata" $edge | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "epsilon.selector" $edge | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: 5300, protocol: UDP}, {port: 5300, protocol: TCP}]
    {{- with .httpFrom }}
    - ports: [{port: 8053}]
      from:
        {{- toYaml . | nindent 8 }}
    {{- end }}
    {{- with include "epsilon.probeIngress" $ }}
    {{- . | nindent 4 }}
    {{- end }}
  egress:
    - ports: [{port: 4054}]
      to:
        {{- include "epsilon.peer" $core | nindent 8 }}
    # The cluster's DNS, and NOTIFY to secondaries.
    - ports: {{ $dns }}
    {{- with .edgeEgress }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
{{- end }}
{{- end }}
