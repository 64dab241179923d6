# The base, scraped by a Prometheus Operator installation in the namespace `monitoring`.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

namespace: vfco

resources:
  - ../../base
  - service-monitor.yaml
  - network-policy.yaml
