{{- $name := include "epsilon.name" . -}}
# Asks the DNS Service, over UDP and TCP, for the serial that the API has for each zone.
apiVersion: v1
kind: Pod
metadata:
  {{- include "epsilon.metadata" (list . "test") | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "epsilon.anyPod" . | nindent 2 }}
  automountServiceAccountToken: false
  restartPolicy: Never
  containers:
    - name: probe
      image: {{ include "epsilon.image" . | quote }}
      imagePullPolicy: {{ .Values.image.pullPolicy }}
      command: [epsilon, zone, probe]
      args:
        - --server={{ include "epsilon.scheme" . }}://{{ $name }}-api:8053
        {{- if .Values.api.caSecret }}
        - --ca=/etc/epsilon/api/ca.crt
        {{- end }}
        - --dns={{ $name }}-dns:{{ .Values.edge.service.port }}
      env:
        {{- include "epsilon.token" . | nindent 8 }}
      {{- include "epsilon.confined" . | nindent 6 }}
      resources:
        requests: {cpu: 100m, memory: 64Mi}
        limits: {memory: 256Mi}
  {{- with .Values.api.caSecret }}
      volumeMounts:
        - {name: api, mountPath: /etc/epsilon/api, readOnly: true}
  volumes:
    {{- include "epsilon.secretVolume" (list "api" . "ca.crt") | nindent 4 }}
  {{- end }}
