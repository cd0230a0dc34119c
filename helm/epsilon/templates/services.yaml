# Gives each core node a name, at which the edges find it.
apiVersion: v1
kind: Service
metadata:
  {{- include "epsilon.metadata" (list . "core") | nindent 2 }}
spec:
  clusterIP: None
  # A node that lacks one zone can still sign for the others.
  publishNotReadyAddresses: true
  selector:
    {{- include "epsilon.selector" (list . "core") | nindent 4 }}
  ports:
    - {name: link, port: 4054, targetPort: link}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "epsilon.metadata" (list . "api") | nindent 2 }}
spec:
  selector:
    {{- include "epsilon.selector" (list . "core") | nindent 4 }}
  ports:
    - {name: {{ include "epsilon.scheme" . }}, port: 8053, targetPort: http}
---
{{- $service := .Values.edge.service }}
apiVersion: v1
kind: Service
metadata:
  {{- include "epsilon.metadata" (list . "dns") | nindent 2 }}
  {{- with $service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ $service.type }}
  {{- if ne $service.type "ClusterIP" }}
  # Cookies, rate limits and access lists go by the client's address.
  externalTrafficPolicy: Local
  {{- end }}
  {{- if $service.dualStack }}
  ipFamilyPolicy: RequireDualStack
  {{- end }}
  selector:
    {{- include "epsilon.selector" (list . "edge") | nindent 4 }}
  ports:
    - {name: dns-udp, port: {{ $service.port }}, targetPort: dns-udp, protocol: UDP}
    - {name: dns-tcp, port: {{ $service.port }}, targetPort: dns-tcp, protocol: TCP}
