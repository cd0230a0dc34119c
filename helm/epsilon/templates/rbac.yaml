{{- $core := list . "core" -}}
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "epsilon.metadata" $core | nindent 2 }}
{{- if .Values.database.url }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "epsilon.metadata" $core | nindent 2 }}
rules:
  - {apiGroups: [""], resources: [pods], verbs: [list]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "epsilon.metadata" $core | nindent 2 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ include "epsilon.name" . }}-core}
subjects:
  - {kind: ServiceAccount, name: {{ include "epsilon.name" . }}-core, namespace: {{ .Release.Namespace | quote }}}
{{- end }}
