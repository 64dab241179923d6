apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: vfco-api-server
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: vfco
  policyTypes: [Ingress]
  ingress:
    - from:
        # Set this to the addresses from which your API servers call.
        - ipBlock:
            cidr: 192.0.2.0/24
      ports:
        - port: http
