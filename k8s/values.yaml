# What epsilon.yaml is rendered with. A file in a repository must hold no secret, so it only names them.
api: {tokenSecret: epsilon-token}
sealSecret: epsilon-core-tls
certificates: {source: existing, coreSecret: epsilon-core-tls, edgeSecret: epsilon-edge-tls}
