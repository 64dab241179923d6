# The API server calls only HTTPS, so every client of the daemon then needs it.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: vfco
spec:
  template:
    spec:
      containers:
        - name: vfco
          env:
            - name: VFCO_KUBERNETES_TOKEN_FILE
              value: /run/secrets/vfco/kubernetes-token
            - name: VFCO_TLS_CERT_FILE
              value: /run/secrets/tls/tls.crt
            - name: VFCO_TLS_KEY_FILE
              value: /run/secrets/tls/tls.key
          startupProbe:
            httpGet:
              scheme: HTTPS
          livenessProbe:
            httpGet:
              scheme: HTTPS
          readinessProbe:
            httpGet:
              scheme: HTTPS
          volumeMounts:
            - name: tls
              mountPath: /run/secrets/tls
              readOnly: true
      volumes:
        - name: tls
          secret:
            secretName: vfco-tls
            defaultMode: 0440
