# Add `caBundle` to each clientConfig: the authority that signed vfco-tls, in base64.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: vfco
webhooks:
  # A cordon needs a drain. With no answer, it fails.
  - name: cordon.vfco.example.net
    admissionReviewVersions: [v1]
    sideEffects: NoneOnDryRun
    failurePolicy: Fail
    timeoutSeconds: 15
    clientConfig:
      service: {namespace: vfco, name: vfco, port: 8470, path: /v1/kubernetes/admit}
    rules:
      - apiGroups: [""]
        apiVersions: [v1]
        operations: [UPDATE]
        resources: [nodes]
    objectSelector:
      matchExpressions:
        - {key: vfco-gate, operator: NotIn, values: ["off"]}
    matchConditions:
      - name: cordon
        expression: >-
          object.?spec.?unschedulable.orValue(false)
          && !oldObject.?spec.?unschedulable.orValue(false)

  # An uncordon ends the drain. Any other update shows what was really stored, and sets it right.
  # These are always allowed, and must go on while vfco is away.
  - name: release.vfco.example.net
    admissionReviewVersions: [v1]
    sideEffects: NoneOnDryRun
    failurePolicy: Ignore
    timeoutSeconds: 2
    clientConfig:
      service: {namespace: vfco, name: vfco, port: 8470, path: /v1/kubernetes/admit}
    rules:
      - apiGroups: [""]
        apiVersions: [v1]
        operations: [UPDATE]
        resources: [nodes, nodes/status]
    matchConditions:
      - name: no-cordon
        expression: >-
          !object.?spec.?unschedulable.orValue(false)
          || oldObject.?spec.?unschedulable.orValue(false)
          && object.metadata.?labels[?'vfco-gate'].orValue('') != 'off'
