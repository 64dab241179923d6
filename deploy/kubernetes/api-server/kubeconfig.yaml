# The API server sends this token to the service of this name and port, and to no other webhook.
apiVersion: v1
kind: Config
users:
  - name: vfco.vfco.svc:8470
    user:
      tokenFile: /etc/kubernetes/vfco/kubernetes-token
