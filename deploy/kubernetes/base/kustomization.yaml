apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

namespace: vfco

resources:
  - namespace.yaml
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
  - network-policy.yaml

# The name carries a hash of the files, so a change to either rolls the pods.
configMapGenerator:
  - name: vfco
    files:
      - vfco.yaml
      - topology.csv

images:
  - name: vfco-daemon
    newName: registry.example.net/vfco-daemon
    newTag: 0.1.0
