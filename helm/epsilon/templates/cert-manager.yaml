{{- if eq .Values.certificates.source "cert-manager" }}
{{- $name := include "epsilon.name" . }}
{{- if not .Values.certificates.issuerRef }}
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  {{- include "epsilon.metadata" (list . "root") | nindent 2 }}
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  {{- include "epsilon.metadata" (list . "ca") | nindent 2 }}
spec:
  isCA: true
  commonName: {{ $name }}-ca
  secretName: {{ $name }}-issued-ca
  duration: 175200h
  privateKey: {algorithm: ECDSA, size: 256, rotationPolicy: Never}
  issuerRef: {kind: Issuer, name: {{ $name }}-root}
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  {{- include "epsilon.metadata" (list . "ca") | nindent 2 }}
spec:
  ca: {secretName: {{ $name }}-issued-ca}
{{- end }}
{{- range list "core" "edge" }}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  {{- include "epsilon.metadata" (list $ .) | nindent 2 }}
spec:
  secretName: {{ include "epsilon.tlsSecret" (list $ .) }}
  commonName: {{ . }}.epsilon.internal
  dnsNames: [{{ . }}.epsilon.internal]
  usages: [digital signature, client auth{{ if eq . "core" }}, server auth{{ end }}]
  privateKey: {algorithm: ECDSA, size: 256}
  issuerRef:
    {{- $.Values.certificates.issuerRef | default (dict "kind" "Issuer" "name" (printf "%s-ca" $name)) | toYaml | nindent 4 }}
{{- end }}
{{- end }}
