apiVersion: v1
kind: Service
metadata:
  name: vfco
  labels:
    app.kubernetes.io/name: vfco
spec:
  selector:
    app.kubernetes.io/name: vfco
  ports:
    - name: http
      port: 8470
      targetPort: http
