{{- range $component := list "core" "edge" }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "epsilon.metadata" (list $ $component) | nindent 2 }}
data:
  epsilon.conf: |
    epsilon {{ (get $.Values $component).settings | default dict | toPrettyJson | indent 4 | trim }}
    {{- if and (eq $component "core") $.Values.database.url }}
    akka.discovery.kubernetes-api {
      pod-namespace = "{{ $.Release.Namespace }}"
      pod-label-selector = "{{ include "epsilon.selector" (list $ "core") | replace ": " "=" | replace "\n" "," | replace "\"" "" }}"
    }
    {{- end }}
{{- end }}
