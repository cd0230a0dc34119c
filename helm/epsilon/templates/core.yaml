{{- $core := list . "core" }}
{{- $name := include "epsilon.name" . }}
{{- $database := .Values.database }}
{{- $stores := include "epsilon.keyStores" . | fromJsonArray }}
{{- $modules := list }}
{{- range $stores }}
{{- if .image }}
{{- $modules = append $modules . }}
{{- end }}
{{- end -}}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "epsilon.metadata" $core | nindent 2 }}
  annotations:
    epsilon/foundation: {{ include "epsilon.foundation" . | quote }}
spec:
  serviceName: {{ $name }}-core
  replicas: {{ .Values.core.replicas }}
  podManagementPolicy: Parallel
  minReadySeconds: 10
  persistentVolumeClaimRetentionPolicy: {whenDeleted: Retain, whenScaled: Retain}
  selector:
    matchLabels:
      {{- include "epsilon.selector" $core | nindent 6 }}
  template:
    metadata:
      {{- include "epsilon.podMetadata" $core | nindent 6 }}
    spec:
      {{- include "epsilon.pod" $core | nindent 6 }}
      serviceAccountName: {{ $name }}-core
      automountServiceAccountToken: {{ not (empty $database.url) }}
      {{- if $modules }}
      initContainers:
        {{- range $modules }}
        - name: hsm-module{{ .suffix }}
          image: {{ .image | quote }}
          command: [cp, -RLf, {{ printf "%s/." .folder | quote }}, /module]
          {{- include "epsilon.confined" $ | nindent 10 }}
          resources:
            {{- toYaml $.Values.core.resources | nindent 12 }}
          volumeMounts:
            - {name: module{{ .suffix }}, mountPath: /module}
        {{- end }}
      {{- end }}
      containers:
        - {{ include "epsilon.container" $core | indent 10 | trim }}
          args:
            - --role=zones,signer
            - --link=0.0.0.0:4054
            {{- include "epsilon.args" $core | nindent 12 }}
            {{- if .Values.api.tlsSecret }}
            - --http-cert=/etc/epsilon/api/tls.crt
            - --http-key=/etc/epsilon/api/tls.key
            {{- end }}
            {{- if $database.url }}
            - --node=$(POD_IP):4053
            - --discovery=kubernetes
            {{- $mode := ternary "" "sslmode=verify-full&" (regexMatch "[?&]sslmode=" $database.url) }}
            {{- $ca := printf "%s%ssslrootcert=/etc/epsilon/database/ca.crt" (ternary "&" "?" (contains "?" $database.url)) $mode }}
            - {{ printf "--database=%s%s" $database.url (ternary "" $ca (empty $database.caSecret)) | quote }}
            {{- end }}
            {{- range $stores }}
            {{- if .token }}
            {{- $token := urlquery .token | replace "+" "%20" }}
            - {{ printf "--key-store=%spkcs11:token=%s?module-path=%s&pin-source=/etc/epsilon/hsm%s/pin" .prefix $token .module .suffix | quote }}
            {{- else if .prefix }}
            - --key-store={{ .prefix }}software
            {{- end }}
            {{- end }}
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
            {{- include "epsilon.token" . | nindent 12 }}
            {{- with $database.passwordSecret }}
            - name: PGPASSWORD
              valueFrom:
                secretKeyRef: {name: {{ quote . }}, key: password}
            {{- end }}
            {{- with .Values.core.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - {name: http, containerPort: 8053}
            {{- with include "epsilon.probePort" . }}
            - {name: probes, containerPort: {{ . }}}
            {{- end }}
            - {name: link, containerPort: 4054}
            {{- if $database.url }}
            - {name: remoting, containerPort: 4053}
            - {name: management, containerPort: 8558}
            {{- end }}
          volumeMounts:
            {{- include "epsilon.mounts" $core | nindent 12 }}
            {{- if .Values.api.tlsSecret }}
            - {name: api, mountPath: /etc/epsilon/api, readOnly: true}
            {{- end }}
            {{- if $database.caSecret }}
            - {name: database, mountPath: /etc/epsilon/database, readOnly: true}
            {{- end }}
            {{- range $stores }}
            {{- if .token }}
            - {name: pin{{ .suffix }}, mountPath: /etc/epsilon/hsm{{ .suffix }}, readOnly: true}
            {{- end }}
            {{- end }}
            {{- range $modules }}
            - {name: module{{ .suffix }}, mountPath: {{ quote .folder }}, readOnly: true}
            {{- end }}
      volumes:
        {{- include "epsilon.volumes" $core | nindent 8 }}
        {{- with .Values.api.tlsSecret }}
        - name: api
          secret:
            secretName: {{ quote . }}
            defaultMode: 288 # 0440
            items: [{key: tls.crt, path: tls.crt}, {key: tls.key, path: tls.key}]
        {{- end }}
        {{- with $database.caSecret }}
        {{- include "epsilon.secretVolume" (list "database" . "ca.crt") | nindent 8 }}
        {{- end }}
        {{- range $stores }}
        {{- if .token }}
        {{- include "epsilon.secretVolume" (list (print "pin" .suffix) .pinSecret "pin") | nindent 8 }}
        {{- end }}
        {{- end }}
        {{- range $modules }}
        - name: module{{ .suffix }}
          emptyDir: {}
        {{- end }}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.core.storage.className }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ .Values.core.storage.size | quote }}}
