# Lets in Prometheus and Alertmanager.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: vfco-monitoring
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: vfco
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
      ports:
        - port: http
