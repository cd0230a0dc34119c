apiVersion: v2
name: epsilon
description: An authoritative DNS server for large delegation zones, which signs denials on demand.
type: application
version: 0.1.0
appVersion: 0.1.0
# For the sleep action in a stop hook.
kubeVersion: ">=1.30.0-0"
keywords: [dns, dnssec, hsm]
