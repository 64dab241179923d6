# The base, as the gate of this cluster's cordons. The API server needs ../../api-server too.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

namespace: vfco

resources:
  - ../../base
  - webhook.yaml
  - network-policy.yaml

patches:
  - path: deployment.yaml
