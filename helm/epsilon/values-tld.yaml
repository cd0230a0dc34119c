# The production shape, sized for ten million delegations (docs/performance.md). Copy it, and put in your own database,
# HSM and Secrets.

core:
  replicas: 3
  settings:
    signing: white-lies
    standby: nsec3-opt-out
    signers: 8
  storage:
    size: 20Gi
  resources:
    requests: {cpu: "2", memory: 4Gi}
    limits: {memory: 6Gi}
  spread: required

edge:
  replicas: 4
  settings:
    workers: 2
  resources:
    requests: {cpu: "3", memory: 2Gi, ephemeral-storage: 5Gi}
    limits: {memory: 3Gi}
  service:
    type: LoadBalancer

database:
  url: postgresql://epsilon@db.example:5432/epsilon?sslmode=verify-full
  passwordSecret: epsilon-database
  caSecret: epsilon-database

hsm:
  token: dns
  module: /opt/hsm/libvendor.so
  pinSecret: epsilon-hsm
  image: hsm-client:1.0
  folder: /opt/hsm
