apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata: {name: job-store}
spec:
  secretTargetRef:
    - {parameter: connection, name: drayline, key: DRAYLINE_DATABASE_URL}
