apiVersion: apps/v1
kind: Deployment
metadata:
  name: vfco
  labels:
    app.kubernetes.io/name: vfco
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: vfco
  strategy:
    # An old replica leaves only once a new one has caught up.
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 1
  template:
    metadata:
      labels:
        app.kubernetes.io/name: vfco
    spec:
      automountServiceAccountToken: false
      # They would add VFCO_* variables that are not settings.
      enableServiceLinks: false
      # Longer than the preStop sleep and the daemon's shutdown_timeout together.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: vfco
          matchLabelKeys: [pod-template-hash]
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: vfco
          matchLabelKeys: [pod-template-hash]
      containers:
        - name: vfco
          image: vfco-daemon
          args: [serve, --config, /etc/vfco/vfco.yaml]
          env:
            - name: VFCO_LISTEN
              value: 0.0.0.0:8470
            - name: VFCO_STATE_DIR
              value: /var/lib/vfco
            - name: VFCO_READ_TOKEN_FILE
              value: /run/secrets/vfco/read-token
            - name: VFCO_WRITE_TOKEN_FILE
              value: /run/secrets/vfco/write-token
          ports:
            - name: http
              containerPort: 8470
          # /healthz answers during preprocessing, and never depends on Kafka.
          startupProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 3
          readinessProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 5
            timeoutSeconds: 3
            failureThreshold: 2
          lifecycle:
            # Keeps serving until the Service has stopped sending to this pod.
            preStop:
              sleep:
                seconds: 5
          # No CPU limit: throttling would delay answers just when failures pour in.
          resources:
            requests:
              cpu: 500m
              memory: 1Gi
            limits:
              memory: 1Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: config
              mountPath: /etc/vfco
              readOnly: true
            - name: tokens
              mountPath: /run/secrets/vfco
              readOnly: true
            - name: state
              mountPath: /var/lib/vfco
      volumes:
        - name: config
          configMap:
            name: vfco
        - name: tokens
          secret:
            secretName: vfco-tokens
            defaultMode: 0440
        # With Kafka this holds only the index, which can be built again.
        - name: state
          emptyDir: {}
