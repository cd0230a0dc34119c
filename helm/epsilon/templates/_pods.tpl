{{/* What every pod has, the test's too. It takes the chart's context. */}}
{{- define "epsilon.anyPod" -}}
# A Service's variables could be taken for settings.
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: 1654
  runAsGroup: 1654
  fsGroup: 1654
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ . | quote }}
  {{- end }}
{{- end }}
{{- end }}

{{- define "epsilon.confined" -}}
securityContext:
  readOnlyRootFilesystem: true
  allowPrivilegeEscalation: false
  capabilities: {drop: [ALL]}
{{- end }}

{{- define "epsilon.token" -}}
- name: EPSILON_TOKEN
  valueFrom:
    secretKeyRef: {name: {{ include "epsilon.tokenSecret" . | quote }}, key: token}
{{- end }}

{{/* What core nodes and edges share. These take a list of the chart's context and core or edge. */}}
{{- define "epsilon.podMetadata" -}}
{{- $own := get (first .).Values (last .) -}}
labels:
  {{- include "epsilon.labels" . | nindent 2 }}
annotations:
  checksum/settings: {{ toJson $own.settings | sha256sum | quote }}
  {{- with $own.podAnnotations }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}

{{- define "epsilon.pod" -}}
{{- $own := get (first .).Values (last .) -}}
{{ include "epsilon.anyPod" (first .) }}
terminationGracePeriodSeconds: {{ $own.stopSeconds }}
topologySpreadConstraints:
  {{- range list "kubernetes.io/hostname" "topology.kubernetes.io/zone" }}
  - topologyKey: {{ . }}
    maxSkew: 1
    whenUnsatisfiable: ScheduleAnyway
    labelSelector:
      matchLabels:
        {{- include "epsilon.selector" $ | nindent 8 }}
  {{- end }}
{{- if eq $own.spread "required" }}
affinity:
  podAntiAffinity:
    requiredDuringSchedulingIgnoredDuringExecution:
      - topologyKey: kubernetes.io/hostname
        labelSelector:
          matchLabels:
            {{- include "epsilon.selector" . | nindent 12 }}
{{- end }}
{{- range $key, $value := pick $own "nodeSelector" "tolerations" "priorityClassName" }}
{{- if $value }}
{{ dict $key $value | toYaml }}
{{- end }}
{{- end }}
{{- end }}

{{- define "epsilon.container" -}}
{{- $own := get (first .).Values (last .) -}}
{{- $probes := include "epsilon.probePortName" (first .) -}}
name: {{ last . }}
image: {{ include "epsilon.image" (first .) | quote }}
imagePullPolicy: {{ (first .).Values.image.pullPolicy }}
command: [epsilon, serve]
{{ include "epsilon.confined" . }}
resources:
  {{- toYaml $own.resources | nindent 2 }}
# A long load is no fault, so only readiness waits for the zones.
startupProbe:
  httpGet: {path: /healthz, port: {{ $probes }}}
  periodSeconds: 2
  failureThreshold: 90
livenessProbe:
  httpGet: {path: /healthz, port: {{ $probes }}}
  timeoutSeconds: 5
  failureThreshold: 6
readinessProbe:
  httpGet: {path: /readyz, port: {{ $probes }}}
  periodSeconds: 2
  timeoutSeconds: 3
{{- with $own.drainSeconds }}
lifecycle:
  preStop:
    sleep: {seconds: {{ . }}}
{{- end }}
{{- end }}

{{- define "epsilon.args" -}}
- --config=/etc/epsilon/settings/epsilon.conf
- --certs=/etc/epsilon/certs
- --data=/var/lib/epsilon
- --http=0.0.0.0:8053
{{- with include "epsilon.probePort" (first .) }}
- --http-probes=0.0.0.0:{{ . }}
{{- end }}
- --log-format={{ (first .).Values.logFormat }}
{{- if (get (first .).Values (last .)).tsigSecret }}
- --tsig-file=/etc/epsilon/tsig/tsig.keys
{{- end }}
{{- end }}

{{- define "epsilon.mounts" -}}
{{- $own := get (first .).Values (last .) -}}
- {name: data, mountPath: /var/lib/epsilon}
- {name: tmp, mountPath: /tmp}
- {name: settings, mountPath: /etc/epsilon/settings, readOnly: true}
- {name: certs, mountPath: /etc/epsilon/certs, readOnly: true}
{{- if $own.tsigSecret }}
- {name: tsig, mountPath: /etc/epsilon/tsig, readOnly: true}
{{- end }}
{{- with $own.extraVolumeMounts }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{- define "epsilon.volumes" -}}
{{- $own := get (first .).Values (last .) -}}
- name: tmp
  emptyDir: {}
- name: settings
  configMap: {name: {{ include "epsilon.name" (first .) }}-{{ last . }}}
- name: certs
  projected:
    defaultMode: 288 # 0440
    sources:
      - secret: {name: {{ include "epsilon.tlsSecret" . | quote }}}
      {{- if eq (last .) "core" }}
      - secret:
          name: {{ include "epsilon.sealSecret" (first .) | quote }}
          items: [{key: keys.secret, path: keys.secret}]
      {{- end }}
{{- with $own.tsigSecret }}
{{ include "epsilon.secretVolume" (list "tsig" . "tsig.keys") }}
{{- end }}
{{- with $own.extraVolumes }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{/* It takes a list of the volume's name, the Secret's, and the one key to show. */}}
{{- define "epsilon.secretVolume" -}}
- name: {{ first . }}
  secret:
    secretName: {{ index . 1 | quote }}
    defaultMode: 288 # 0440
    items: [{key: {{ last . }}, path: {{ last . }}}]
{{- end }}
