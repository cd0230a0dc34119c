{{- range $component := list "core" "edge" }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "epsilon.metadata" (list $ $component) | nindent 2 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      {{- include "epsilon.selector" (list $ $component) | nindent 6 }}
{{- end }}
