apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: vfco
  labels:
    app.kubernetes.io/name: vfco
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: vfco
  endpoints:
    - port: http
      path: /metrics
      interval: 15s
