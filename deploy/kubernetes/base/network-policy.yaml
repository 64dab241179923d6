apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: vfco
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: vfco
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              vfco-client: "true"
      ports:
        - port: http
  # A broker elsewhere, or a webhook_url, needs a rule of its own.
  egress:
    - to:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: kube-system
      ports:
        - port: 53
          protocol: UDP
        - port: 53
          protocol: TCP
    - to:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: kafka
      ports:
        - port: 9092
        - port: 9093
